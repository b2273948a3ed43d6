// SPDX-License-Identifier: GPL-2.0
/* Write the commands and the udev rules that set a read_ahead_kb. */
#include <ctype.h>
#include <err.h>
#include <stdio.h>
#include <string.h>

#include "advise.h"
#include "stack.h"

static FILE *open_text(char **text)
{
	static size_t size;
	FILE *out = open_memstream(text, &size);

	if (!out)
		err(failure, NULL);
	return out;
}

char *commands_for_size(const struct scope *scope, u64 kb)
{
	struct names paths = {};
	char *text;
	FILE *out = open_text(&text);

	add_size_files(&paths, scope);
	for (size_t i = 0; i < paths.count; i++)
		fprintf(out, "echo %llu >%s\n", kb, as_shell_word(paths.name[i]));
	free_names(&paths);
	fclose(out);
	return text;
}

/* udev cannot escape a pattern's special characters, but ? matches any of them. */
static void print_pattern(FILE *out, const char *text)
{
	fputs("==\"", out);
	for (; *text; text++)
		fputc(isalnum((unsigned char)*text) || strchr(" -.:_", *text) ? *text : '?', out);
	fputc('"', out);
}

/* The kernel's name for a device can change from one boot to the next. */
static void print_match(FILE *out, const char *device)
{
	static const char *const identities[] = {
		"md/uuid", "dm/uuid", "dm/name", "wwid", "device/wwid", "serial",
	};
	char value[NAME_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(identities); i++) {
		if (read_line(value, sizeof(value), BLOCK "/%s", device, identities[i]) && *value) {
			fprintf(out, "ATTR{%s}", identities[i]);
			print_pattern(out, value);
			return;
		}
	}
	fputs("KERNEL", out);
	print_pattern(out, device);
}

/* There is none for btrfs, which makes its own setting when it is mounted. */
char *rules_for_size(const struct scope *scope, u64 kb)
{
	char *text;
	FILE *out = open_text(&text);

	for (size_t i = 0; i < scope->entries.count; i++) {
		const struct mount *mount = first_mount(scope->entries.name[i]);

		if (mount && !strcmp(mount->type, "btrfs"))
			continue;
		fputs("ACTION==\"add|change\", SUBSYSTEM==\"block\", ", out);
		print_match(out, scope->entries.name[i]);
		fprintf(out, ", ATTR{queue/read_ahead_kb}=\"%llu\"\n", kb);
	}
	fclose(out);
	return text;
}
