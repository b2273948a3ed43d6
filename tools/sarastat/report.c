// SPDX-License-Identifier: GPL-2.0
/* Print what changed between two samples, as a table or as JSON. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "output.h"
#include "stack.h"

const char *meaning_of_state(const char *state)
{
	static const char *const meanings[][2] = {
		{ "off",		"the mode is off" },
		{ "no-readahead",	"read_ahead_kb is 0" },
		{ "no-strip",		"no array is known" },
		{ "small-strip",	"the strip is smaller than a page" },
		{ "unknown-mapping",	"the mapping to the array is unknown" },
		{ "unlike-segments",	"the volume's segments lie on unlike arrays" },
		{ "degraded",		"the array is degraded" },
		{ "reshaping",		"the array is being reshaped" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(meanings); i++)
		if (!strcmp(state, meanings[i][0]))
			return meanings[i][1];
	return state;
}

/* A sum over the disks falls when one of them leaves. */
static u64 change_of(const struct device *device, const char *key)
{
	u64 now = stat_number(&device->now, key), before = stat_number(&device->before, key);

	return now > before ? now - before : 0;
}

static u64 bytes_read(const struct device *device)
{
	return device->now.own.read_bytes - device->before.own.read_bytes;
}

static double busy_percent(const struct device *device, double seconds)
{
	double ms = device->now.below.busy_ms - device->before.below.busy_ms;

	return fmin(100, 100 * ratio(ms / 1000, seconds * device->now.nr_below));
}

/* The kernel's figure is that of its last window, however long ago that was. */
static double load_of(const struct device *device)
{
	const struct sample *now = &device->now;

	if (change_of(device, "windows") && (device->before.nr_keys || now->below.in_flight))
		return strtod(stat_word(now, "load"), NULL);
	return ratio(now->below.in_flight, now->nr_below);
}

static const char *commonest_reason(const struct device *device, const char *prefix)
{
	const char *name = "-";
	u64 most = 0;

	for (size_t i = 0; i < device->now.nr_keys; i++) {
		const char *reason = stat_suffix(&device->now, i, prefix);
		u64 windows = reason ? change_of(device, device->now.stat[i].key) : 0;

		if (windows > most) {
			most = windows;
			name = reason;
		}
	}
	return name;
}

static bool same_setup(const struct sample *a, const struct sample *b)
{
	return a->strip_kb == b->strip_kb && a->disks == b->disks &&
	       a->offset_kb == b->offset_kb && !strcmp(a->mode, b->mode) &&
	       !a->flight_limit_kb == !b->flight_limit_kb &&
	       stat_is(a, "state", stat_word(b, "state")) &&
	       stat_is(a, "pace", stat_word(b, "pace")) &&
	       stat_is(a, "alignment", stat_word(b, "alignment"));
}

static void add_arrays_of(struct names *arrays, const struct device *device)
{
	if (is_disk(device->name))
		add_above(arrays, device->name);
}

static void print_pace(const struct sample *now)
{
	if (!now->flight_limit_kb)
		printf(" (not paced: flight_kb is 0)");
	else if (stat_is(now, "pace", "flash") || stat_is(now, "pace", "scheduler"))
		printf(" (not paced: %s)", stat_word(now, "pace"));
	else if (stat_is(now, "pace", "busy") || stat_is(now, "pace", "crowded"))
		printf(" (pace: %s)", stat_word(now, "pace"));
}

static void print_state(const struct sample *now, bool member)
{
	printf("mode %s, %s", now->mode, stat_word(now, "state"));
	if (stat_is(now, "state", "active")) {
		if (!stat_is(now, "alignment", "active"))
			printf(" (strips: %s)", stat_word(now, "alignment"));
		print_pace(now);
	} else if (feature_disabled()) {
		printf(" (idle: striping_ra.enabled is off)");
	} else if (!member) {
		printf(" (idle: %s%s)", meaning_of_state(stat_word(now, "state")),
		       stat_is(now, "state", "no-strip") ?
		       "; to turn it on, write adaptive to the mode" : "");
	}
}

static void print_setup(const struct device *device)
{
	const struct sample *now = &device->now;
	struct names arrays = {};
	char volume[NAME_SIZE];

	printf("%s: ", device->name);
	if (read_line(volume, sizeof(volume), BLOCK "/dm/name", device->name))
		printf("volume %s, ", as_line(volume));
	if (now->strip_kb)
		printf("strip %llu KiB, disks %llu, offset %llu KiB, ",
		       now->strip_kb, now->disks, now->offset_kb);
	add_arrays_of(&arrays, device);
	print_state(now, arrays.count);
	if (arrays.count) {
		printf("; it is a member, so try 'sarastat");
		for (size_t i = 0; i < arrays.count; i++)
			printf(" %s", as_shell_word(arrays.name[i]));
		putchar('\'');
	}
	putchar('\n');
	free_names(&arrays);
}

static void print_row(const struct device *device, double seconds)
{
	u64 windows = change_of(device, "windows"), batches = change_of(device, "held_batches");
	u64 expired = change_of(device, "expired");

	printf("%-8s %7.1f %5.1f %6.2f %7llu %9.1f ", device->name,
	       ratio(bytes_read(device) / 1e6, seconds), busy_percent(device, seconds),
	       load_of(device), stat_number(&device->now, "held_kb"), ratio(windows, seconds));
	if (windows)
		printf("%9.1f %8.1f %5llu", ratio(change_of(device, "window_kb"), windows),
		       100 * ratio(change_of(device, "aligned"), windows),
		       stat_number(&device->now, "used_percent"));
	else
		printf("%9s %8s %5s", "-", "-", "-");
	printf(" %9.1f  %-8s ", ratio(change_of(device, "lost_kb"), seconds),
	       commonest_reason(device, SIZED_BY));
	if (batches)
		printf("%7.1f", ratio(change_of(device, "held_ms"), batches));
	else
		printf("%7s", "-");
	printf("  %s\n", commonest_reason(device, LEFT_FOR));
	if (expired)
		printf("%s: " EXPIRED "\n", device->name, expired, expired == 1 ? "" : "s");
}

void report_text(const struct device_list *list, double seconds, bool first)
{
	bool heading = list->count > 1;

	for (size_t i = 0; i < list->count; i++) {
		const struct device *device = &list->devices[i];

		if (first || !same_setup(&device->now, &device->before)) {
			print_setup(device);
			heading = true;
		}
	}
	if (heading)
		printf("\n%-8s %7s %5s %6s %7s %9s %9s %8s %5s %9s  %-8s %7s  %s\n", "Device",
		       "MB/s", "%busy", "load", "held_kB", "windows/s", "window_kB", "%aligned",
		       "%used", "lost_kB/s", "sized_by", "ms_held", "left_for");
	for (size_t i = 0; i < list->count; i++)
		print_row(&list->devices[i], seconds);
}

static void put_reasons(json_object *reasons, const struct device *device, const char *prefix)
{
	for (size_t i = 0; i < device->now.nr_keys; i++) {
		const char *reason = stat_suffix(&device->now, i, prefix);

		if (reason)
			put_count(reasons, reason, change_of(device, device->now.stat[i].key));
	}
}

static void put_owners_names(json_object *object, const char *device)
{
	json_object *points = put_array(object, "mount_points");
	const struct mounts *all = mounts();
	char volume[NAME_SIZE];

	for (size_t i = 0; i < all->count; i++)
		if (has_name(&all->mount[i].devices, device))
			put_string(points, NULL, all->mount[i].point);
	read_line(volume, sizeof(volume), BLOCK "/dm/name", device);
	put_string(object, "volume", volume);
}

static void put_device(json_object *object, const struct device *device, double seconds)
{
	static const char *const words[] = { "state", "alignment", "written_mode", "pace" };
	static const char *const gauges[] = { "seek_kb", "used_percent", "held_kb", "flight_kb" };
	static const char *const counters[] = {
		"windows", "window_kb", "aligned", "unmapped", "lost_kb", "paced_kb",
		"neighbours", "late", "held_ms", "held_batches", "expired",
	};
	const struct sample *now = &device->now;
	struct names arrays = {};

	put_string(object, "device", device->name);
	put_owners_names(object, device->name);
	put_string(object, "mode", now->mode);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		put_string(object, words[i], stat_word(now, words[i]));
	put_count(object, "strip_kb", now->strip_kb);
	put_count(object, "disks", now->disks);
	put_count(object, "offset_kb", now->offset_kb);
	put_number(object, "flight_limit_kb", "%.0f", now->flight_limit_kb);
	put_number(object, "load", "%.2f", load_of(device));
	for (size_t i = 0; i < ARRAY_SIZE(gauges); i++)
		put_count(object, gauges[i], stat_number(now, gauges[i]));
	put_count(object, "read_kb", bytes_read(device) / 1024);
	put_number(object, "busy_percent", "%.1f", busy_percent(device, seconds));
	for (size_t i = 0; i < ARRAY_SIZE(counters); i++)
		put_count(object, counters[i], change_of(device, counters[i]));
	put_reasons(put_object(object, "sized_by"), device, SIZED_BY);
	put_reasons(put_object(object, "left"), device, LEFT_FOR);

	add_arrays_of(&arrays, device);
	put_names(object, "member_of", &arrays);
	free_names(&arrays);
}

void report_json(const struct device_list *list, double seconds)
{
	json_object *report = new_report(), *devices;

	put_number(report, "seconds", "%.3f", seconds);
	devices = put_array(report, "devices");
	for (size_t i = 0; i < list->count; i++)
		put_device(put_object(devices, NULL), &list->devices[i], seconds);
	print_report(report);
}
