// SPDX-License-Identifier: GPL-2.0
/* Walk up and down a stack of block devices. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "stack.h"

void add_whole_device(struct names *devices, const char *device_or_partition)
{
	char link[PATH_MAX], dir[PATH_MAX];

	snprintf(link, sizeof(link), BLOCK "%s", device_or_partition,
		 exists(BLOCK "/partition", device_or_partition) ? "/.." : "");
	if (realpath(link, dir))
		add_name(devices, strrchr(dir, '/') + 1);
}

/* Adds @device too. */
void add_partitions(struct names *set, const char *device)
{
	struct names entries = {};

	add_name(set, device);
	add_entries(&entries, BLOCK, device);
	for (size_t i = 0; i < entries.count; i++)
		if (exists(BLOCK "/%s/partition", device, entries.name[i]))
			add_name(set, entries.name[i]);
	free_names(&entries);
}

/* The paths of a multipath device all lead to one disk. */
bool is_disk(const char *device)
{
	struct names slaves = {};
	char uuid[WORD_SIZE];
	size_t count;

	read_line(uuid, sizeof(uuid), BLOCK "/dm/uuid", device);
	add_entries(&slaves, BLOCK "/slaves", device);
	count = slaves.count;
	free_names(&slaves);
	return !count || !strncmp(uuid, "mpath-", strlen("mpath-"));
}

/* Adds the devices directly below. */
void add_below(struct names *devices, const char *device)
{
	struct names slaves = {};

	if (!is_disk(device))
		add_entries(&slaves, BLOCK "/slaves", device);
	for (size_t i = 0; i < slaves.count; i++)
		add_whole_device(devices, slaves.name[i]);
	free_names(&slaves);
}

/* Adds the devices directly above. */
void add_above(struct names *devices, const char *device)
{
	struct names parts = {};

	add_partitions(&parts, device);
	for (size_t i = 0; i < parts.count; i++)
		add_entries(devices, BLOCK "/holders", parts.name[i]);
	free_names(&parts);
}

bool is_held(const char *device)
{
	struct names above = {};
	size_t count;

	add_above(&above, device);
	count = above.count;
	free_names(&above);
	return count;
}

void add_disks(struct names *disks, const char *device)
{
	struct names below = {};

	add_below(&below, device);
	if (!below.count)
		add_name(disks, device);
	for (size_t i = 0; i < below.count; i++)
		add_disks(disks, below.name[i]);
	free_names(&below);
}

static bool rotates(const char *disk)
{
	return read_number(BLOCK "/queue/rotational", disk);
}

/* Drops the flash, such as a cache, unless there is nothing else. */
void keep_rotating(struct names *disks)
{
	struct names rotating = {};

	for (size_t i = 0; i < disks->count; i++)
		if (rotates(disks->name[i]))
			add_name(&rotating, disks->name[i]);
	if (rotating.count) {
		free_names(disks);
		*disks = rotating;
	}
}

bool on_rotating_disks(const char *device)
{
	struct names disks = {};
	bool found = false;

	add_disks(&disks, device);
	for (size_t i = 0; i < disks.count; i++)
		found |= rotates(disks.name[i]);
	free_names(&disks);
	return found;
}

dev_t number_of(const char *device_or_partition)
{
	unsigned int high, low;
	char line[WORD_SIZE];

	read_line(line, sizeof(line), BLOCK "/dev", device_or_partition);
	return sscanf(line, "%u:%u", &high, &low) == 2 ? makedev(high, low) : 0;
}
