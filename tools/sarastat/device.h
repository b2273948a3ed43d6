/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_DEVICE_H
#define SARASTAT_DEVICE_H

#include "sysfs.h"

#define MAX_KEYS	96
#define SIZED_BY	"by_"
#define LEFT_FOR	"left_"
#define EXPIRED		"a disk reached the hold limit %llu time%s, and let all its windows go"
#define NO_FEATURE	"this kernel has no striping-aware readahead (CONFIG_STRIPING_AWARE_READAHEAD)"

/* The block layer's ordinary statistics, which it keeps in every mode. */
struct traffic {
	u64 reads;
	u64 read_bytes;
	u64 busy_ms;
	u64 in_flight;
};

/* What a device's sysfs files said at one moment. */
struct sample {
	char mode[WORD_SIZE];
	u64 strip_kb;
	u64 disks;
	u64 offset_kb;
	double flight_limit_kb;	/* NAN without that knob, since 0 means no pacing */
	struct {
		char key[WORD_SIZE];
		char value[WORD_SIZE];
	} stat[MAX_KEYS];
	size_t nr_keys;
	struct traffic own;
	struct traffic below;	/* summed over the disks */
	size_t nr_below;
};

struct device {
	char name[NAME_SIZE];
	struct sample now;
	struct sample before;
};

struct device_list {
	struct device *devices;
	size_t count;
};

/* device.c */
bool kernel_has_feature(const char *device);
bool feature_disabled(void);
bool read_mode(char *mode, const char *path);
void add_traffic(struct traffic *sum, const char *device);
bool try_sample(struct sample *sample, const char *device);
void take_sample(struct sample *sample, const char *device);
void sample_any_kernel(struct sample *sample, const char *device);
void sample_device(struct device *device);
void add_devices_of_interest(struct names *devices);

/* A key that this kernel lacks reads as "" or 0. */
const char *stat_word(const struct sample *sample, const char *key);
u64 stat_number(const struct sample *sample, const char *key);
bool stat_is(const struct sample *sample, const char *key, const char *word);
const char *stat_suffix(const struct sample *sample, size_t i, const char *prefix);

/* report.c: @seconds is the time between the two samples of each device. */
const char *meaning_of_state(const char *state);
void report_text(const struct device_list *list, double seconds, bool first);
void report_json(const struct device_list *list, double seconds);

/* prometheus.c */
void report_prometheus(const struct device_list *list);

/* check.c: returns the exit status. */
enum check_status { CHECK_OK, CHECK_WARNING, CHECK_CRITICAL, CHECK_UNKNOWN };
int check(char **names_or_paths);

#endif /* SARASTAT_DEVICE_H */
