// SPDX-License-Identifier: GPL-2.0
/* Print a sample in Prometheus's text format. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "device.h"
#include "output.h"
#include "stack.h"

#define KB	1024
#define MS	0.001

/* A key that ends in _ is a prefix, and the rest of the key becomes a label. */
static const struct metric {
	const char *key;
	const char *name;
	double unit;
	const char *help;
} metrics[] = {
	{ "windows",	"windows_total",	1,  "Readahead windows read." },
	{ "window_kb",	"window_bytes_total",	KB, "Their size." },
	{ "aligned",	"aligned_windows_total", 1, "Windows that end with a strip or the file." },
	{ "unmapped",	"unmapped_windows_total", 1, "Windows left to stock for want of a map." },
	{ "lost_kb",	"lost_bytes_total",	KB, "Readahead that was evicted unread." },
	{ "held_kb",	"held_bytes",		KB, "Readahead in the pacer's queue." },
	{ "flight_kb",	"flight_bytes",		KB, "Paced readahead at the disks." },
	{ SIZED_BY,	"sized_windows_total",	1,  "Windows by the reason for their size." },
	{ LEFT_FOR,	"left_windows_total",	1,  "Windows left to stock, by the reason." },
};

/* An array's are sums over its disks, and would fall when one of those leaves. */
static const struct metric disk_metrics[] = {
	{ "paced_kb",	"paced_bytes_total",	KB, "Readahead that passed through the pacer." },
	{ "neighbours",	"neighbours_total",	1,  "Other I/Os that met windows on a disk." },
	{ "late",	"late_neighbours_total", 1, "Those that waited too long." },
	{ "held_batches", "held_batches_total",	1,  "Batches of window I/O that were released." },
	{ "held_ms",	"held_seconds_total",	MS, "Time that those batches spent held." },
	{ "expired",	"expired_total",	1,  "Times that a disk reached the hold limit." },
};

static void print_heading(const char *name, const char *help)
{
	printf("# HELP sarastat_%s %s\n# TYPE sarastat_%s %s\n", name, help, name,
	       strstr(name, "_total") ? "counter" : "gauge");
}

static void print_label(const char *name, const char *value)
{
	printf(",%s=\"%s\"", name, as_label(value));
}

/* Leaves the braces open, for more labels. */
static void begin_series(const char *name, const struct device *device)
{
	const struct mount *mount = first_mount(device->name);
	char volume[NAME_SIZE];

	printf("sarastat_%s{device=\"%s\"", name, as_label(device->name));
	if (read_line(volume, sizeof(volume), BLOCK "/dm/name", device->name))
		print_label("volume", volume);
	if (mount)
		print_label("mountpoint", mount->point);
}

static void end_series(const struct metric *metric, u64 count)
{
	printf("} %.*f\n", metric->unit < 1 ? 3 : 0, count * metric->unit);
}

static void print_disk_metric(const struct metric *metric, const struct device *device)
{
	struct names disks = {};
	struct sample sample;

	add_disks(&disks, device->name);
	keep_rotating(&disks);
	for (size_t i = 0; i < disks.count; i++) {
		if (!try_sample(&sample, disks.name[i]) || stat_is(&sample, metric->key, ""))
			continue;
		begin_series(metric->name, device);
		print_label("disk", disks.name[i]);
		end_series(metric, stat_number(&sample, metric->key));
	}
	free_names(&disks);
}

static void print_metric(const struct metric *metric, const struct device *device)
{
	bool labelled = metric->key[strlen(metric->key) - 1] == '_';
	const struct sample *now = &device->now;

	for (size_t i = 0; i < now->nr_keys; i++) {
		const char *reason = stat_suffix(now, i, metric->key);

		if (!reason || (*reason && !labelled))
			continue;
		begin_series(metric->name, device);
		if (labelled)
			print_label("reason", reason);
		end_series(metric, stat_number(now, now->stat[i].key));
	}
}

static void print_info(const char *name, const struct device *device)
{
	begin_series(name, device);
	print_label("mode", device->now.mode);
	print_label("state", stat_word(&device->now, "state"));
	print_label("pace", stat_word(&device->now, "pace"));
	puts("} 1");
}

static void print_active(const char *name, const struct device *device)
{
	begin_series(name, device);
	printf("} %d\n", stat_is(&device->now, "state", "active"));
}

static void print_read(const char *name, const struct device *device)
{
	begin_series(name, device);
	printf("} %llu\n", device->now.own.read_bytes);
}

/* A sum or a mean would fall when a disk leaves, or when its 32 bits wrap. */
static void print_busy(const char *name, const struct device *device)
{
	struct names disks = {};

	add_disks(&disks, device->name);
	keep_rotating(&disks);
	for (size_t i = 0; i < disks.count; i++) {
		struct traffic traffic = {};

		add_traffic(&traffic, disks.name[i]);
		begin_series(name, device);
		print_label("disk", disks.name[i]);
		printf("} %.3f\n", traffic.busy_ms / 1000.0);
	}
	free_names(&disks);
}

static void print_used(const char *name, const struct device *device)
{
	if (!stat_number(&device->now, "windows") || !stat_is(&device->now, "state", "active"))
		return;
	begin_series(name, device);
	printf("} %.2f\n", stat_number(&device->now, "used_percent") / 100.0);
}

static void print_flight_limit(const char *name, const struct device *device)
{
	if (isnan(device->now.flight_limit_kb))
		return;
	begin_series(name, device);
	printf("} %.0f\n", device->now.flight_limit_kb * KB);
}

/* Those that are more than a key of the stat file. */
static const struct {
	const char *name;
	void (*print)(const char *name, const struct device *device);
	const char *help;
} derived[] = {
	{ "info", print_info, "The mode in force and its state." },
	{ "active", print_active, "Whether the mode in force applies." },
	{ "read_bytes_total", print_read, "Data read from the device, unused readahead included." },
	{ "disk_busy_seconds_total", print_busy, "Time with I/O pending, for each disk below." },
	{ "used_ratio", print_used, "The share of recent readahead that was read." },
	{ "flight_limit_bytes", print_flight_limit, "Window I/O that a disk keeps in flight." },
};

void report_prometheus(const struct device_list *list)
{
	for (size_t i = 0; i < ARRAY_SIZE(derived); i++) {
		print_heading(derived[i].name, derived[i].help);
		for (size_t j = 0; j < list->count; j++)
			derived[i].print(derived[i].name, &list->devices[j]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(metrics); i++) {
		print_heading(metrics[i].name, metrics[i].help);
		for (size_t j = 0; j < list->count; j++)
			print_metric(&metrics[i], &list->devices[j]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(disk_metrics); i++) {
		print_heading(disk_metrics[i].name, disk_metrics[i].help);
		for (size_t j = 0; j < list->count; j++)
			print_disk_metric(&disk_metrics[i], &list->devices[j]);
	}
}
