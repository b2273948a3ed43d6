// SPDX-License-Identifier: GPL-2.0
/* Print a sample in Prometheus's text format. */
#include <stdio.h>
#include <string.h>

#include "device.h"

#define KB	1024

/* A key that ends in _ is a prefix, and the rest of the key becomes a label. */
static const struct metric {
	const char *key;
	const char *name;
	u64 unit;
	const char *help;
} metrics[] = {
	{ "windows",	"windows_total",	1,  "Readahead windows read." },
	{ "window_kb",	"window_bytes_total",	KB, "Their size." },
	{ "aligned",	"aligned_windows_total", 1, "Windows that end with a strip or the file." },
	{ "unmapped",	"unmapped_windows_total", 1, "Windows left to stock for want of a map." },
	{ "lost_kb",	"lost_bytes_total",	KB, "Readahead that was evicted unread." },
	{ "paced_kb",	"paced_bytes_total",	KB, "Readahead that passed through the pacer." },
	{ "neighbours",	"neighbours_total",	1,  "Other I/Os that met windows on a disk." },
	{ "late",	"late_neighbours_total", 1, "Those that waited too long." },
	{ "held_kb",	"held_bytes",		KB, "Readahead in the pacer's queue." },
	{ "flight_kb",	"flight_bytes",		KB, "Paced readahead at the disks." },
	{ SIZED_BY,	"sized_windows_total",	1,  "Windows by the reason for their size." },
	{ LEFT_FOR,	"left_windows_total",	1,  "Windows left to stock, by the reason." },
};

static void print_heading(const char *name, const char *help)
{
	printf("# HELP sarastat_%s %s\n# TYPE sarastat_%s %s\n", name, help, name,
	       strstr(name, "_total") ? "counter" : "gauge");
}

static void print_metric(const struct metric *metric, const struct device *device)
{
	bool labelled = metric->key[strlen(metric->key) - 1] == '_';
	const struct sample *now = &device->now;

	for (size_t i = 0; i < now->nr_keys; i++) {
		const char *reason = stat_suffix(now, i, metric->key);

		if (!reason || (*reason && !labelled))
			continue;
		printf("sarastat_%s{device=\"%s\"", metric->name, device->name);
		if (labelled)
			printf(",reason=\"%s\"", reason);
		printf("} %llu\n", stat_number(now, now->stat[i].key) * metric->unit);
	}
}

void report_prometheus(const struct device_list *list)
{
	const struct device *first = list->devices, *end = first + list->count, *dev;

	print_heading("info", "The mode in force and its state.");
	for (dev = first; dev < end; dev++)
		printf("sarastat_info{device=\"%s\",mode=\"%s\",state=\"%s\",pace=\"%s\"} 1\n",
		       dev->name, dev->now.mode, stat_word(&dev->now, "state"),
		       stat_word(&dev->now, "pace"));

	print_heading("active", "Whether the mode in force applies.");
	for (dev = first; dev < end; dev++)
		printf("sarastat_active{device=\"%s\"} %d\n", dev->name,
		       stat_is(&dev->now, "state", "active"));

	print_heading("read_bytes_total", "Data read from the device, unused readahead included.");
	for (dev = first; dev < end; dev++)
		printf("sarastat_read_bytes_total{device=\"%s\"} %llu\n", dev->name,
		       dev->now.own.read_bytes);

	print_heading("disk_busy_seconds_total", "Time with I/O pending, for the mean disk below.");
	for (dev = first; dev < end; dev++)
		printf("sarastat_disk_busy_seconds_total{device=\"%s\"} %.3f\n", dev->name,
		       ratio(dev->now.below.busy_ms / 1000.0, dev->now.nr_below));

	print_heading("used_ratio", "The share of recent readahead that was read.");
	for (dev = first; dev < end; dev++)
		if (stat_number(&dev->now, "windows") && stat_is(&dev->now, "state", "active"))
			printf("sarastat_used_ratio{device=\"%s\"} %.2f\n", dev->name,
			       stat_number(&dev->now, "used_percent") / 100.0);

	for (size_t i = 0; i < ARRAY_SIZE(metrics); i++) {
		print_heading(metrics[i].name, metrics[i].help);
		for (dev = first; dev < end; dev++)
			print_metric(&metrics[i], dev);
	}
}
