/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_OUTPUT_H
#define SARASTAT_OUTPUT_H

#include <json.h>

#include "sysfs.h"

/*
 * text.c: a name may hold any bytes.  Each of these makes it fit for one use, and
 * its result lasts for a few more calls.
 */
const char *as_utf8(const char *name);
const char *as_line(const char *name);
const char *as_label(const char *name);
const char *as_shell_word(const char *name);
void print_wrapped(const char *text);

/* json.c: each adds to @parent, which is an array if @key is NULL. */
json_object *put_object(json_object *parent, const char *key);
json_object *put_array(json_object *parent, const char *key);
void put_string(json_object *parent, const char *key, const char *text);
void put_names(json_object *parent, const char *key, const struct names *names);
void put_bool(json_object *parent, const char *key, bool value);
void put_count(json_object *parent, const char *key, u64 value);
__printf(3, 0) void put_number(json_object *parent, const char *key, const char *format,
			       double value);

json_object *new_report(void);
void print_report(json_object *report);

#endif /* SARASTAT_OUTPUT_H */
