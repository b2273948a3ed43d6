// SPDX-License-Identifier: GPL-2.0
/* Read a device's settings and statistics. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "stack.h"

#define WORD		"%31[a-z0-9_.-]"

bool kernel_has_feature(const char *device)
{
	return exists(KNOB "mode", device);
}

bool feature_disabled(void)
{
	char line[WORD_SIZE];

	read_line(line, sizeof(line), ENABLED);
	return line[0] == 'N';
}

/* The word in brackets, from a file that lists the choices. */
bool read_mode(char *mode, const char *path)
{
	char line[256], *bracket;

	read_line(line, sizeof(line), "%s", path);
	bracket = strchr(line, '[');
	return bracket && sscanf(bracket + 1, WORD, mode) == 1;
}

void add_traffic(struct traffic *sum, const char *device)
{
	u64 reads, sectors, in_flight, busy_ms;
	char line[512];

	read_line(line, sizeof(line), BLOCK "/stat", device);
	if (sscanf(line, "%llu %*u %llu %*u %*u %*u %*u %*u %llu %llu",
		   &reads, &sectors, &in_flight, &busy_ms) != 4)
		return;
	sum->reads += reads;
	sum->read_bytes += sectors * SECTOR_SIZE;
	sum->in_flight += in_flight;
	sum->busy_ms += busy_ms;
}

const char *stat_word(const struct sample *sample, const char *key)
{
	for (size_t i = 0; i < sample->nr_keys; i++)
		if (!strcmp(sample->stat[i].key, key))
			return sample->stat[i].value;
	return "";
}

u64 stat_number(const struct sample *sample, const char *key)
{
	return strtoull(stat_word(sample, key), NULL, 10);
}

bool stat_is(const struct sample *sample, const char *key, const char *word)
{
	return !strcmp(stat_word(sample, key), word);
}

/* What follows @prefix in key number @i, or NULL if it begins otherwise. */
const char *stat_suffix(const struct sample *sample, size_t i, const char *prefix)
{
	const char *key = sample->stat[i].key;

	return strncmp(key, prefix, strlen(prefix)) ? NULL : key + strlen(prefix);
}

static bool read_stat(struct sample *sample, const char *device)
{
	char line[256], path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), KNOB "stat", device);
	file = fopen(path, "r");
	if (!file)
		return false;
	while (sample->nr_keys < MAX_KEYS && fgets(line, sizeof(line), file))
		if (sscanf(line, WORD " " WORD, sample->stat[sample->nr_keys].key,
			   sample->stat[sample->nr_keys].value) == 2)
			sample->nr_keys++;
	fclose(file);
	return sample->nr_keys;
}

bool try_sample(struct sample *sample, const char *device)
{
	struct names disks = {};
	char path[PATH_MAX];

	memset(sample, 0, sizeof(*sample));
	sample->strip_kb = read_number(KNOB "strip_kb", device);
	sample->disks = read_number(KNOB "disks", device);
	sample->offset_kb = read_number(KNOB "offset_kb", device);
	sample->flight_limit_kb = NAN;
	if (exists(KNOB "flight_kb", device))
		sample->flight_limit_kb = read_number(KNOB "flight_kb", device);

	add_traffic(&sample->own, device);
	add_disks(&disks, device);
	keep_rotating(&disks);
	for (size_t i = 0; i < disks.count; i++)
		add_traffic(&sample->below, disks.name[i]);
	sample->nr_below = disks.count;
	free_names(&disks);

	snprintf(path, sizeof(path), KNOB "mode", device);
	strcpy(sample->mode, "off");
	return read_mode(sample->mode, path) && read_stat(sample, device);
}

static void explain_failure(const char *device)
{
	if (!exists(BLOCK "/queue", device))
		errx(failure, "%s: the device has gone", device);
	if (kernel_has_feature(device))
		errx(failure, "%s: cannot read its mode and statistics", device);
	errx(failure, NO_FEATURE);
}

void take_sample(struct sample *sample, const char *device)
{
	if (!try_sample(sample, device))
		explain_failure(device);
}

/* On a stock kernel, the mode is off and the state is "unsupported". */
void sample_any_kernel(struct sample *sample, const char *device)
{
	if (try_sample(sample, device))
		return;
	if (kernel_has_feature(device) || !exists(BLOCK "/queue", device))
		explain_failure(device);
	strcpy(sample->stat[0].key, "state");
	strcpy(sample->stat[0].value, "unsupported");
	sample->nr_keys = 1;
}

void sample_device(struct device *device)
{
	struct sample *now = &device->now, *before = &device->before;

	*before = *now;
	take_sample(now, device->name);

	/* An array that was stopped and assembled again counts from zero. */
	if (stat_number(now, "windows") < stat_number(before, "windows") ||
	    now->own.reads < before->own.reads)
		memset(before, 0, sizeof(*before));
	/* Sums over different sets of disks cannot be compared. */
	else if (before->nr_keys &&
		 (now->nr_below != before->nr_below || now->below.busy_ms < before->below.busy_ms))
		before->below = now->below;
}

static bool is_of_interest(const char *device)
{
	struct sample sample;

	/* Hidden devices have no queue, and others may be on their way out. */
	if (!try_sample(&sample, device) &&
	    (kernel_has_feature(device) || !exists(BLOCK "/queue", device)))
		return false;
	return sample.strip_kb || strcmp(sample.mode, "off") ||
	       stat_is(&sample, "written_mode", "off") ||
	       (on_rotating_disks(device) && (!is_disk(device) || first_mount(device)));
}

/* Those that have the feature, or would if it were not turned off. */
void add_devices_of_interest(struct names *devices)
{
	struct names all = {};

	add_entries(&all, "/sys/block");
	for (size_t i = 0; i < all.count; i++)
		if (is_of_interest(all.name[i]))
			add_name(devices, all.name[i]);
	free_names(&all);
}
