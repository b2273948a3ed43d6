// SPDX-License-Identifier: GPL-2.0
/* Print what changed between two samples, as a table or as JSON. */
#include <stdio.h>
#include <string.h>

#include "sarastat.h"

#define JSON_VERSION	1

static const struct {
	const char *state;
	const char *meaning;
} idle_states[] = {
	{ "off",		"the mode is off" },
	{ "no-strip",		"no array is known; to turn it on, write adaptive to the mode" },
	{ "small-strip",	"the strip is smaller than a page" },
	{ "unknown-mapping",	"the mapping to the array is unknown" },
	{ "unlike-segments",	"the volume's segments lie on unlike arrays" },
	{ "degraded",		"the array is degraded" },
	{ "reshaping",		"the array is being reshaped" },
};

static struct counters change_of(const struct device *device)
{
	const struct counters *before = &device->before.counters;
	struct counters change = device->now.counters;

	change.windows -= before->windows;
	change.window_kb -= before->window_kb;
	change.aligned -= before->aligned;
	change.unmapped -= before->unmapped;
	change.lost_kb -= before->lost_kb;
	for (size_t i = 0; i < before->nr_reasons; i++)
		change.reasons[i].windows -= before->reasons[i].windows;
	return change;
}

static double ratio(double part, double whole)
{
	return whole ? part / whole : 0;
}

static const char *commonest_reason(const struct counters *change)
{
	unsigned long long most = 0;
	const char *name = "-";

	for (size_t i = 0; i < change->nr_reasons; i++) {
		if (change->reasons[i].windows > most) {
			most = change->reasons[i].windows;
			name = change->reasons[i].name;
		}
	}
	return name;
}

static bool same_setup(const struct sample *a, const struct sample *b)
{
	return a->strip_kb == b->strip_kb && a->disks == b->disks &&
	       a->offset_kb == b->offset_kb && !strcmp(a->mode, b->mode) &&
	       !strcmp(a->state, b->state) && !strcmp(a->alignment, b->alignment);
}

static void print_setup(const struct device *device)
{
	const struct sample *now = &device->now;

	printf("%s: ", device->name);
	if (now->strip_kb)
		printf("strip %llu KiB, disks %llu, offset %llu KiB, ",
		       now->strip_kb, now->disks, now->offset_kb);
	printf("mode %s, %s", now->mode, now->state);
	for (size_t i = 0; i < sizeof(idle_states) / sizeof(*idle_states); i++)
		if (!strcmp(now->state, idle_states[i].state))
			printf(" (idle: %s)", idle_states[i].meaning);
	if (!strcmp(now->state, "active") && now->alignment[0] && strcmp(now->alignment, "active"))
		printf(" (strips: %s)", now->alignment);
	putchar('\n');
}

static void print_row(const struct device *device, double seconds)
{
	struct counters change = change_of(device);

	printf("%-10s %7.2f %9.1f %9.1f %8.1f %10.1f %10.1f  %-8s %8llu %5llu\n",
	       device->name, device->now.load,
	       ratio(change.windows, seconds),
	       ratio(change.window_kb, change.windows),
	       100 * ratio(change.aligned, change.windows),
	       ratio(change.unmapped, seconds),
	       ratio(change.lost_kb, seconds),
	       commonest_reason(&change), device->now.seek_kb, device->now.used_percent);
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
		printf("\n%-10s %7s %9s %9s %8s %10s %10s  %-8s %8s %5s\n", "Device", "load",
		       "windows/s", "window_kB", "%aligned", "unmapped/s", "lost_kB/s",
		       "sized_by", "seek_kB", "%used");
	for (size_t i = 0; i < list->count; i++)
		print_row(&list->devices[i], seconds);
}

/* No string needs escaping: all are the kernel's own words and disk names. */
static void print_json_device(const struct device *device)
{
	const struct sample *now = &device->now;
	struct counters change = change_of(device);

	printf("{\"device\":\"%s\",\"mode\":\"%s\",\"state\":\"%s\",",
	       device->name, now->mode, now->state);
	printf("\"strip_kb\":%llu,\"disks\":%llu,\"offset_kb\":%llu,\"load\":%.2f,",
	       now->strip_kb, now->disks, now->offset_kb, now->load);
	printf("\"alignment\":\"%s\",\"seek_kb\":%llu,\"used_percent\":%llu,",
	       now->alignment, now->seek_kb, now->used_percent);
	printf("\"windows\":%llu,\"window_kb\":%llu,\"aligned\":%llu,",
	       change.windows, change.window_kb, change.aligned);
	printf("\"unmapped\":%llu,\"lost_kb\":%llu,\"sized_by\":{",
	       change.unmapped, change.lost_kb);
	for (size_t i = 0; i < change.nr_reasons; i++)
		printf("%s\"%s\":%llu", i ? "," : "", change.reasons[i].name,
		       change.reasons[i].windows);
	printf("}}");
}

void report_json(const struct device_list *list, double seconds)
{
	printf("{\"version\":%d,\"seconds\":%.3f,\"devices\":[", JSON_VERSION, seconds);
	for (size_t i = 0; i < list->count; i++) {
		if (i)
			putchar(',');
		print_json_device(&list->devices[i]);
	}
	puts("]}");
}
