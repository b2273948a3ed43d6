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

#define LINE_WIDTH	79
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

	if (side == TRIAL)
		return strcmp(ex->mode, "off") ? ex->mode : "stock (off)";
	if (!ex->plan.against_kb)
		return "stock";
	snprintf(fixed, sizeof(fixed), "stock at %llu KiB", ex->plan.against_kb);
	return fixed;
}

static void print_wrapped(const char *text)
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

static bool is_bounded(const struct interval *interval)
{
	return interval->high < 100 * interval->value;
}

static void print_row(const char *label, const struct estimate *figure)
{
	printf("%-21s", label);
	for (int side = 0; side < NR_SIDES; side++) {
		const struct interval *it = &figure->side[side];
		int digits = it->value < 10 ? 2 : it->value < 1000;
		char cell[64] = "-";

		if (is_bounded(it))
			snprintf(cell, sizeof(cell), "%.*f +-%.*f", digits, it->value, digits,
				 (it->high - it->low) / 2);
		else if (!isnan(it->value))
			snprintf(cell, sizeof(cell), "%.*f", digits, it->value);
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

/* A disk's firmware may put any byte into its name. */
static void json_string(const char *key, const char *text)
{
	printf(",\"%s\":\"", key);
	for (; *text; text++)
		if (*text < ' ' || *text > '~' || *text == '"' || *text == '\\')
			printf("\\u%04x", (unsigned char)*text);
		else
			putchar(*text);
	putchar('"');
}

static void json_number(const char *before, const char *key, double value)
{
	printf("%s\"%s\":", before, key);
	if (isfinite(value))
		printf("%.6g", value);
	else
		printf("null");
}

static void json_interval(const char *before, const char *key, const struct interval *interval)
{
	printf("%s\"%s\":", before, key);
	json_number("{", "value", interval->value);
	json_number(",", "low", interval->low);
	json_number(",", "high", interval->high);
	putchar('}');
}

static void json_file(const char *key, const char *device, const char *file)
{
	char line[NAME_SIZE];

	if (read_line(line, sizeof(line), BLOCK "/%s", device, file))
		json_string(key, line);
}

static void json_disk(const char *disk)
{
	char path[PATH_MAX], scheduler[WORD_SIZE];

	json_file("vendor", disk, "device/vendor");
	json_file("model", disk, "device/model");
	snprintf(path, sizeof(path), BLOCK "/queue/scheduler", disk);
	if (read_mode(scheduler, path))
		json_string("scheduler", scheduler);
	printf(",\"rotational\":%s,\"queue_depth\":%llu,\"max_sectors_kb\":%llu",
	       on_rotating_disks(disk) ? "true" : "false",
	       read_number(BLOCK "/device/queue_depth", disk),
	       read_number(BLOCK "/queue/max_sectors_kb", disk));
}

/* Only the kernel's names: those of volumes and mount points are the owner's. */
static void json_device(const char *device)
{
	const struct mounts *all = mounts();
	struct names below = {};
	struct sample sample;

	take_sample(&sample, device);
	printf("{\"device\":\"%s\",\"gib\":%llu,\"read_ahead_kb\":%llu", device,
	       read_number(BLOCK "/size", device) >> 21,
	       read_number(BLOCK "/queue/read_ahead_kb", device));
	printf(",\"strip_kb\":%llu,\"disks\":%llu", sample.strip_kb, sample.disks);
	json_string("mode", sample.mode);
	json_string("alignment", stat_word(&sample, "alignment"));
	json_string("pace", stat_word(&sample, "pace"));
	json_file("level", device, "md/level");
	for (size_t i = 0; i < all->count; i++) {
		if (has_name(&all->mount[i].devices, device)) {
			json_string("file_system", all->mount[i].type);
			break;
		}
	}
	if (is_disk(device))
		json_disk(device);

	add_below(&below, device);
	print_json_names("members", &below);
	putchar('}');
	free_names(&below);
}

static void json_figures(const struct verdict *verdict)
{
	for (int i = 0; i < NR_FIGURES; i++) {
		printf("%s\"%s\":", i ? "," : ",\"figures\":{", figure_names[i].key);
		json_interval("{", "stock", &verdict->figures[i].side[STOCK]);
		json_interval(",", "trial", &verdict->figures[i].side[TRIAL]);
		json_interval(",", "ratio", &verdict->figures[i].ratio);
		putchar('}');
	}
	json_number("},\"longest_other_wait_ms\":{", "stock", verdict->longest_wait[STOCK]);
	json_number(",", "trial", verdict->longest_wait[TRIAL]);
	putchar('}');
}

static void json_periods(const struct experiment *ex)
{
	static const char *const keys[NR_QUANTITIES] = {
		[SECONDS] = "seconds",		[DELIVERED] = "delivered_bytes",
		[CARRIED] = "carried_bytes",	[MISOPENED] = "misopened_bytes",
		[USEFUL] = "useful_bytes",	[DISK_BYTES] = "disk_bytes",
		[DISK_READS] = "disk_reads",	[BUSY_SECONDS] = "busy_seconds",
		[OTHER_IOS] = "other_ios",	[OTHER_SECONDS] = "other_seconds",
	};

	printf(",\"periods\":[");
	for (size_t i = 1; i <= 2 * ex->pairs; i++) {
		printf("%s{\"side\":\"%s\"", i > 1 ? "," : "",
		       ex->periods[i].side == STOCK ? "stock" : "trial");
		for (int quantity = 0; quantity < NR_QUANTITIES; quantity++)
			printf(",\"%s\":%.12g", keys[quantity], ex->periods[i].measured[quantity]);
		putchar('}');
	}
	putchar(']');
}

/* Settling included. */
static void json_whole_run(const struct experiment *ex)
{
	double bytes = 0, ios = 0;

	for (size_t i = 0; i <= ex->now; i++) {
		bytes += ex->periods[i].settling[DELIVERED] + ex->periods[i].measured[DELIVERED];
		ios += ex->periods[i].settling[OTHER_IOS] + ex->periods[i].measured[OTHER_IOS];
	}
	printf(",\"whole_run\":{\"delivered_bytes\":%.0f,\"other_ios\":%.0f}", bytes, ios);
}

void print_findings_json(const struct experiment *ex, const struct verdict *verdict)
{
	struct utsname system;

	uname(&system);
	printf("{\"version\":%d", JSON_VERSION);
	json_string("sarastat", VERSION);
	json_string("kernel", system.release);
	printf(",\"cpus\":%ld,\"memory_mib\":%llu", sysconf(_SC_NPROCESSORS_ONLN),
	       (u64)sysconf(_SC_PHYS_PAGES) * getpagesize() >> 20);
	json_string("mode", ex->mode);
	printf(",\"against_kb\":%llu,\"pairs\":%zu,\"confidence_percent\":%d,\"interrupted\":%s",
	       ex->plan.against_kb, ex->pairs, CONFIDENCE, ex->interrupted ? "true" : "false");
	json_number(",", "seconds", ex->seconds);
	json_string("verdict", verdict->word);
	json_string("sentence", verdict->sentence);
	json_number(",", "seconds_needed", ceil(verdict->seconds_needed));
	json_number(",", "carried_share", verdict->carried);
	json_number(",", "misopened_share", verdict->misopened);
	printf(",\"events\":%llu,\"lost_events\":%llu", ex->events, ex->lost_events);
	json_whole_run(ex);
	json_figures(verdict);

	printf(",\"devices\":[");
	for (size_t i = 0; i < ex->scope.devices.count; i++) {
		if (i)
			putchar(',');
		json_device(ex->scope.devices.name[i]);
	}
	putchar(']');
	json_periods(ex);
	puts("}");
}
