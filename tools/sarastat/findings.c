// SPDX-License-Identifier: GPL-2.0
/* Print the outcome of an experiment, as a table or as JSON. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "compare.h"
#include "stack.h"
#include "version.h"

#define FIGURE		"%.6g"
#define NOTABLE_SHARE	0.1

static const struct {
	const char *key;
	const char *label;
} figure_names[NR_FIGURES] = {
	[SPEED]		= { "delivered_mb_per_second",	"MB/s delivered" },
	[BUSY]		= { "busy_percent",		"disks busy, %" },
	[DISK_TIME]	= { "busy_seconds_per_gib",	"busy seconds/GiB" },
	[REQUESTS]	= { "requests_per_gib",		"requests/GiB" },
	[BYTES_READ]	= { "read_per_delivered",	"read/delivered" },
	[WAIT]		= { "other_wait_ms",		"other I/O: wait, ms" },
	[OTHER_RATE]	= { "other_per_second",		"other I/O: per second" },
};

const char *side_name(const struct experiment *ex, enum side side)
{
	static char fixed[2 * WORD_SIZE];
	u64 kb = ex->trial_kb ?: ex->plan.against_kb;

	if (ex->trial_kb && side == STOCK)
		return "as it is";
	if (!ex->trial_kb && side == TRIAL)
		return strcmp(ex->mode, "off") ? ex->mode : "stock (off)";
	if (!kb)
		return "stock";
	snprintf(fixed, sizeof(fixed), "stock at %llu KiB", kb);
	return fixed;
}

static void print_row(const char *label, const struct estimate *figure)
{
	printf("%-21s", label);
	for (int side = 0; side < NR_SIDES; side++) {
		char cell[64];

		format_interval(cell, sizeof(cell), &figure->side[side]);
		printf(" %18s", cell);
	}
	if (is_bounded(&figure->ratio))
		printf("  %.2f (%.2f-%.2f)", figure->ratio.value, figure->ratio.low,
		       figure->ratio.high);
	putchar('\n');
}

static void print_notes(const struct experiment *ex, const struct verdict *verdict)
{
	printf("\nIntervals are of %d%% confidence, from %zu pairs of periods in %.0f s.\n",
	       CONFIDENCE, ex->pairs, ex->seconds);
	puts("Delivered data excludes cache hits, direct I/O and readahead that nobody read.");
	if (verdict->carried > NOTABLE_SHARE)
		printf("Up to %.0f%% of it was fetched in an earlier period; raise --period.\n",
		       100 * verdict->carried);
	if (verdict->misopened > NOTABLE_SHARE)
		printf("Up to %.0f%% of it was read with the other side's read_ahead_kb.\n",
		       100 * verdict->misopened);
	if (ex->plan.against_kb)
		printf("Files opened under stock keep a read_ahead_kb of %llu until closed.\n",
		       ex->plan.against_kb);
}

void print_findings(const struct experiment *ex, const struct verdict *verdict)
{
	const double *longest = verdict->longest_wait;
	bool others = longest[STOCK] || longest[TRIAL];

	if (ex->pairs) {
		printf("\n%-21s %18s %18s  ratio\n", "", side_name(ex, STOCK),
		       side_name(ex, TRIAL));
		for (int i = 0; i < (others ? NR_FIGURES : WAIT); i++)
			print_row(figure_names[i].label, &verdict->figures[i]);
		if (others)
			printf("%-21s %18.0f %18.0f\n", "other I/O: most, ms", longest[STOCK],
			       longest[TRIAL]);
		else
			printf("%-21s %18s %18s\n", "other I/O", "none", "none");
		print_notes(ex, verdict);
		putchar('\n');
	}
	print_wrapped(verdict->sentence);
}

static void put_interval(json_object *object, const struct interval *interval)
{
	put_number(object, "value", FIGURE, interval->value);
	put_number(object, "low", FIGURE, interval->low);
	put_number(object, "high", FIGURE, interval->high);
}

static void put_file(json_object *object, const char *key, const char *device, const char *file)
{
	char line[NAME_SIZE];

	if (read_line(line, sizeof(line), BLOCK "/%s", device, file))
		put_string(object, key, line);
}

static void put_disk(json_object *object, const char *disk)
{
	char path[PATH_MAX], scheduler[WORD_SIZE];

	put_file(object, "vendor", disk, "device/vendor");
	put_file(object, "model", disk, "device/model");
	snprintf(path, sizeof(path), BLOCK "/queue/scheduler", disk);
	if (read_mode(scheduler, path))
		put_string(object, "scheduler", scheduler);
	put_bool(object, "rotational", on_rotating_disks(disk));
	put_count(object, "queue_depth", read_number(BLOCK "/device/queue_depth", disk));
	put_count(object, "max_sectors_kb", read_number(BLOCK "/queue/max_sectors_kb", disk));
}

/* Only the kernel's names: those of volumes and mount points are the owner's. */
static void put_device(json_object *object, const char *device)
{
	const struct mount *mount = first_mount(device);
	struct names below = {};
	struct sample sample;

	take_sample(&sample, device);
	put_string(object, "device", device);
	put_count(object, "gib", read_number(BLOCK "/size", device) >> 21);
	put_count(object, "read_ahead_kb", read_number(BLOCK "/queue/read_ahead_kb", device));
	put_count(object, "strip_kb", sample.strip_kb);
	put_count(object, "disks", sample.disks);
	put_string(object, "mode", sample.mode);
	put_string(object, "alignment", stat_word(&sample, "alignment"));
	put_string(object, "pace", stat_word(&sample, "pace"));
	put_file(object, "level", device, "md/level");
	if (mount)
		put_string(object, "file_system", mount->type);
	if (is_disk(device))
		put_disk(object, device);

	add_below(&below, device);
	put_names(object, "members", &below);
	free_names(&below);
}

static void put_figures(json_object *report, const struct verdict *verdict)
{
	json_object *figures = put_object(report, "figures");
	json_object *longest = put_object(report, "longest_other_wait_ms");

	for (int i = 0; i < NR_FIGURES; i++) {
		json_object *figure = put_object(figures, figure_names[i].key);

		put_interval(put_object(figure, "stock"), &verdict->figures[i].side[STOCK]);
		put_interval(put_object(figure, "trial"), &verdict->figures[i].side[TRIAL]);
		put_interval(put_object(figure, "ratio"), &verdict->figures[i].ratio);
	}
	put_number(longest, "stock", FIGURE, verdict->longest_wait[STOCK]);
	put_number(longest, "trial", FIGURE, verdict->longest_wait[TRIAL]);
}

void put_verdict(json_object *object, const struct verdict *verdict)
{
	put_string(object, "verdict", verdict->word);
	put_string(object, "sentence", verdict->sentence);
	put_number(object, "seconds_needed", FIGURE, ceil(verdict->seconds_needed));
	put_number(object, "carried_share", FIGURE, verdict->carried);
	put_number(object, "misopened_share", FIGURE, verdict->misopened);
	put_figures(object, verdict);
}

static void put_period(json_object *object, const struct period *period)
{
	static const char *const keys[NR_QUANTITIES] = {
		[SECONDS] = "seconds",		[DELIVERED] = "delivered_bytes",
		[CARRIED] = "carried_bytes",	[MISOPENED] = "misopened_bytes",
		[USEFUL] = "useful_bytes",	[DISK_BYTES] = "disk_bytes",
		[DISK_READS] = "disk_reads",	[BUSY_SECONDS] = "busy_seconds",
		[OTHER_IOS] = "other_ios",	[OTHER_SECONDS] = "other_seconds",
		[UNSEEN] = "unseen_bytes",
	};

	put_string(object, "side", period->side == STOCK ? "stock" : "trial");
	for (int quantity = 0; quantity < NR_QUANTITIES; quantity++)
		put_number(object, keys[quantity], "%.12g", period->measured[quantity]);
}

/* Settling included. */
static void put_whole_run(json_object *object, const struct experiment *ex)
{
	double bytes = 0, ios = 0;

	for (size_t i = 0; i <= ex->now; i++) {
		bytes += ex->periods[i].settling[DELIVERED] + ex->periods[i].measured[DELIVERED];
		ios += ex->periods[i].settling[OTHER_IOS] + ex->periods[i].measured[OTHER_IOS];
	}
	put_count(object, "delivered_bytes", bytes);
	put_count(object, "other_ios", ios);
}

void print_findings_json(const struct experiment *ex, const struct verdict *verdict)
{
	json_object *report = new_report(), *list;
	struct utsname system;

	uname(&system);
	put_string(report, "sarastat", VERSION);
	put_string(report, "kernel", system.release);
	put_count(report, "cpus", sysconf(_SC_NPROCESSORS_ONLN));
	put_count(report, "memory_mib", (u64)sysconf(_SC_PHYS_PAGES) * getpagesize() >> 20);
	put_string(report, "mode", ex->mode);
	put_count(report, "against_kb", ex->plan.against_kb);
	put_count(report, "pairs", ex->pairs);
	put_count(report, "confidence_percent", CONFIDENCE);
	put_bool(report, "interrupted", ex->interrupted);
	put_number(report, "seconds", FIGURE, ex->seconds);
	put_verdict(report, verdict);
	put_count(report, "events", ex->listener.events);
	put_count(report, "lost_events", ex->listener.lost);
	put_whole_run(put_object(report, "whole_run"), ex);

	list = put_array(report, "devices");
	for (size_t i = 0; i < ex->scope.devices.count; i++)
		put_device(put_object(list, NULL), ex->scope.devices.name[i]);
	list = put_array(report, "periods");
	for (size_t i = 1; i <= 2 * ex->pairs; i++)
		put_period(put_object(list, NULL), &ex->periods[i]);
	print_report(report);
}
