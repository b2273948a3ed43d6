// SPDX-License-Identifier: GPL-2.0
/* Build reports with json-c. */
#include <err.h>
#include <math.h>
#include <stdio.h>

#include "output.h"
#include "version.h"

static json_object *allocated(json_object *value)
{
	if (!value)
		errx(failure, "out of memory");
	return value;
}

static json_object *put(json_object *parent, const char *key, json_object *value)
{
	if (key ? json_object_object_add(parent, key, value) : json_object_array_add(parent, value))
		errx(failure, "out of memory");
	return value;
}

json_object *put_object(json_object *parent, const char *key)
{
	return put(parent, key, allocated(json_object_new_object()));
}

json_object *put_array(json_object *parent, const char *key)
{
	return put(parent, key, allocated(json_object_new_array()));
}

void put_string(json_object *parent, const char *key, const char *text)
{
	put(parent, key, allocated(json_object_new_string(as_utf8(text))));
}

void put_names(json_object *parent, const char *key, const struct names *names)
{
	json_object *array = put_array(parent, key);

	for (size_t i = 0; i < names->count; i++)
		put_string(array, NULL, names->name[i]);
}

void put_bool(json_object *parent, const char *key, bool value)
{
	put(parent, key, allocated(json_object_new_boolean(value)));
}

void put_count(json_object *parent, const char *key, u64 value)
{
	put(parent, key, allocated(json_object_new_uint64(value)));
}

/* JSON has no infinity and no NaN, so those are null. */
void put_number(json_object *parent, const char *key, const char *format, double value)
{
	char text[64];

	snprintf(text, sizeof(text), format, value);
	put(parent, key, isfinite(value) ? allocated(json_object_new_double_s(value, text)) : NULL);
}

json_object *new_report(void)
{
	json_object *report = allocated(json_object_new_object());

	put_count(report, "version", JSON_VERSION);
	return report;
}

/* Frees it too. */
void print_report(json_object *report)
{
	const char *line = json_object_to_json_string_ext(report, JSON_C_TO_STRING_NOSLASHESCAPE);

	if (!line)
		errx(failure, "out of memory");
	puts(line);
	json_object_put(report);
}
