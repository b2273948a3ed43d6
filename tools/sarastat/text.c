// SPDX-License-Identifier: GPL-2.0
/* Keep names from being taken for syntax, by a parser, a terminal or a shell. */
#include <ctype.h>
#include <err.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <wctype.h>

#include "output.h"

#define LINE_WIDTH	79
#define NR_RESULTS	4
#define LAST_CHARACTER	0x10ffff

struct escapes {
	const char *special;	/* these get a backslash */
	bool controls;		/* control characters become \xNN too */
	const char *before, *after;
};

/* The length of the character at @text, or 0 if it is to be written as \xNN. */
static size_t character_at(const char *text, bool controls)
{
	static locale_t utf8;
	mbstate_t state = {};
	locale_t previous;
	wchar_t character;
	size_t length;

	if (!utf8)
		utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	previous = uselocale(utf8);
	length = mbrtowc(&character, text, strlen(text), &state);
	if (length > MB_LEN_MAX || character > LAST_CHARACTER || (controls && iswcntrl(character)))
		length = 0;
	uselocale(previous);
	return length;
}

static const char *escape(const char *name, struct escapes escapes)
{
	static char *results[NR_RESULTS];
	static size_t calls;
	char *result;
	size_t size;
	FILE *out = open_memstream(&result, &size);

	if (!out)
		err(failure, NULL);
	fputs(escapes.before ?: "", out);
	while (*name) {
		size_t length = character_at(name, escapes.controls);

		if (!length)
			fprintf(out, "\\x%02x", (unsigned char)*name);
		else if (escapes.special && strchr(escapes.special, *name))
			fprintf(out, "\\%c", *name == '\n' ? 'n' : *name);
		else
			fwrite(name, length, 1, out);
		name += length ?: 1;
	}
	fputs(escapes.after ?: "", out);
	if (fclose(out))
		err(failure, NULL);

	free(results[++calls % NR_RESULTS]);
	results[calls % NR_RESULTS] = result;
	return result;
}

const char *as_utf8(const char *name)
{
	return escape(name, (struct escapes){});
}

const char *as_line(const char *name)
{
	return escape(name, (struct escapes){ .controls = true });
}

/* For the quotes of a Prometheus label. */
const char *as_label(const char *name)
{
	return escape(as_utf8(name), (struct escapes){ .special = "\\\"\n" });
}

const char *as_shell_word(const char *name)
{
	const char *at = name;

	while (*at && (isalnum((unsigned char)*at) || strchr("+,-./:@_", *at)))
		at++;
	if (*name && !*at)
		return name;
	if (!strchr(name, '\'') && !strcmp(name, as_line(name)))
		return escape(name, (struct escapes){ .before = "'", .after = "'" });
	return escape(name, (struct escapes){ "\\'", true, "$'", "'" });
}

void print_wrapped(const char *text)
{
	while (strlen(text) > LINE_WIDTH) {
		const char *space = memrchr(text, ' ', LINE_WIDTH + 1);

		if (!space)
			break;
		printf("%.*s\n", (int)(space - text), text);
		text = space + 1;
	}
	puts(text);
}
