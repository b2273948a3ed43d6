/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_H
#define SARASTAT_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#define WORD_SIZE	32
#define MAX_REASONS	32

struct reason {
	char name[WORD_SIZE];
	unsigned long long windows;
};

struct counters {
	unsigned long long windows;
	unsigned long long window_kb;
	unsigned long long aligned;
	unsigned long long unmapped;
	unsigned long long lost_kb;
	struct reason reasons[MAX_REASONS];
	size_t nr_reasons;
};

/* What a device's sysfs files said at one moment. */
struct sample {
	char mode[WORD_SIZE];
	char state[WORD_SIZE];
	unsigned long long strip_kb;
	unsigned long long disks;
	unsigned long long offset_kb;
	char alignment[WORD_SIZE];
	double load;
	unsigned long long seek_kb;
	unsigned long long used_percent;
	struct counters counters;
};

struct device {
	char name[NAME_MAX + 1];	/* of the whole disk, as in /sys/block */
	struct sample now;
	struct sample before;
};

struct device_list {
	struct device *devices;
	size_t count;
};

/* device.c: each of these exits with a message when it fails. */
void add_device(struct device_list *list, const char *name_or_path);
void add_striped_devices(struct device_list *list);
void sample_device(struct device *device);

/* report.c: @seconds is the time between the two samples of each device. */
void report_text(const struct device_list *list, double seconds, bool first);
void report_json(const struct device_list *list, double seconds);

#endif /* SARASTAT_H */
