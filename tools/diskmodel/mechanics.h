/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DISKMODEL_MECHANICS_H
#define DISKMODEL_MECHANICS_H

#include <linux/list.h>
#include <linux/types.h>

enum {
	MECH_ZONES	= 16,
	MECH_SEEK_STEPS	= 4096,
	MECH_SEGMENTS	= 64,	/* the most that a profile may have */
};

/* A kind of disk, in the terms of a data sheet. Rates are in MB/s. */
struct mech_profile {
	const char *name;
	unsigned int rpm;		/* 0: solid state */
	unsigned int track_seek_us;
	unsigned int average_seek_us;
	unsigned int full_seek_us;
	unsigned int command_us;	/* the controller's time per command */
	unsigned int outer_rate;
	unsigned int inner_rate;
	unsigned int bus_rate;
	unsigned int segments;
	unsigned int segment_kb;
	/* What the kernel is told. */
	bool rotational;
	unsigned int queue_depth;
	unsigned int request_kb;	/* 0: the kernel's default */
};

struct mech_command {
	struct list_head node;
	sector_t start, end;
	bool write;
	u64 arrival;
	u64 angle;	/* of @start, in ns after the index mark */
	u64 finish;	/* set when the command is scheduled */
};

struct mech_segment {
	sector_t start, end;
	u64 last_use;
};

struct mech_counters {
	u64 accesses;	/* commands */
	u64 seeks;	/* commands that had to wait for the arm or the platter */
	u64 cache_hits;
	u64 read_bytes;
	u64 written_bytes;
	u64 read_media_ns;	/* what @read_bytes take at the media rate */
	u64 positioning_ns;
};

/* One disk. Times are in ns, and the caller serialises all calls. */
struct mech {
	const struct mech_profile *profile;
	unsigned int time_scale;
	sector_t capacity, zone_sectors;
	u64 revolution;
	u64 phase;	/* the platter's angle at the first command after a reset */
	u64 skew;	/* its angle at time 0 */
	bool started;
	u64 zone_start_time[MECH_ZONES];
	u32 zone_sector_time[MECH_ZONES];
	u32 seek_time[MECH_SEEK_STEPS + 1];

	struct list_head queue;
	struct mech_command *active;
	u64 transfer_start;	/* of the command that had the arm last */
	u64 bus_free;

	/* The head passed @head at @head_time, and reads on up to @head_limit. */
	sector_t head, head_limit;
	u64 head_time;
	struct mech_segment *filling;
	struct mech_segment segments[MECH_SEGMENTS];

	struct mech_counters counters;
};

const struct mech_profile *mech_find_profile(const char *name);
void mech_init(struct mech *mech, const struct mech_profile *profile,
	       sector_t capacity, unsigned int time_scale);
void mech_reset(struct mech *mech, u16 phase);
void mech_count(struct mech *mech, const struct mech_command *cmd);
struct mech_command *mech_submit(struct mech *mech, struct mech_command *cmd, u64 now);
struct mech_command *mech_finish(struct mech *mech, struct mech_command *cmd);

#endif
