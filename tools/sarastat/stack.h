/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_STACK_H
#define SARASTAT_STACK_H

#include <sys/types.h>

#include "sysfs.h"

/*
 * A device is a whole block device, by its name in /sys/block.  A disk is a
 * device at the bottom of a stack.
 */

struct mount {
	const char *point;
	const char *type;
	u64 id;
	dev_t dev;		/* of the superblock */
	struct names devices;	/* several only for btrfs */
	char read_ahead_kb[PATH_MAX];	/* the file that sets it */
};

struct mounts {
	struct mount *mount;
	size_t count;
};

/* stack.c */
void add_whole_device(struct names *devices, const char *device_or_partition);
void add_partitions(struct names *set, const char *device);
void add_below(struct names *devices, const char *device);
void add_above(struct names *devices, const char *device);
void add_disks(struct names *disks, const char *device);
void keep_rotating(struct names *disks);
bool is_disk(const char *device);
bool is_held(const char *device);
bool on_rotating_disks(const char *device);
dev_t number_of(const char *device_or_partition);

/* mounts.c: those on block devices, as they were at the first call. */
const struct mounts *mounts(void);
const struct mount *first_mount(const char *device);

/* lookup.c: the first two fill in @name, which may be that of a partition. */
bool name_of_number(char *name, dev_t dev);
bool find_block_device(char *name, const char *word);
const struct mount *look_up(struct names *devices, const char *name_or_path);

#endif /* SARASTAT_STACK_H */
