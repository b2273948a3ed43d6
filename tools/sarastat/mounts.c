// SPDX-License-Identifier: GPL-2.0
/* List the mounted file systems, and the block devices under each. */
#include <err.h>
#include <libmount.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stack.h"

#define MOUNTINFO	"/proc/self/mountinfo"
#define BTRFS		"/sys/fs/btrfs"

/* btrfs has a device number and a read_ahead_kb of its own. */
static void find_btrfs(struct mount *mount, const char *member)
{
	struct names all = {}, members = {};

	add_entries(&all, BTRFS);
	for (size_t i = 0; i < all.count; i++) {
		if (!exists(BTRFS "/%s/devices/%s", all.name[i], member))
			continue;
		add_entries(&members, BTRFS "/%s/devices", all.name[i]);
		snprintf(mount->read_ahead_kb, PATH_MAX, BTRFS "/%s/bdi/read_ahead_kb",
			 all.name[i]);
	}
	for (size_t i = 0; i < members.count; i++)
		add_whole_device(&mount->devices, members.name[i]);
	free_names(&members);
	free_names(&all);
}

static bool describe_mount(struct mount *mount, struct libmnt_fs *fs)
{
	const char *source = mnt_fs_get_source(fs);
	char name[NAME_SIZE];

	mount->point = mnt_fs_get_target(fs);
	mount->type = mnt_fs_get_fstype(fs);
	mount->id = mnt_fs_get_id(fs);
	mount->dev = mnt_fs_get_devno(fs);

	if (!strcmp(mount->type, "btrfs")) {
		if (source && find_block_device(name, source))
			find_btrfs(mount, name);
	} else if (name_of_number(name, mount->dev)) {
		add_whole_device(&mount->devices, name);
	}
	if (!mount->devices.count)
		return false;
	if (!mount->read_ahead_kb[0])
		snprintf(mount->read_ahead_kb, PATH_MAX, "/sys/block/%s/queue/read_ahead_kb",
			 mount->devices.name[0]);
	return true;
}

const struct mounts *mounts(void)
{
	static struct mounts all;
	static struct libmnt_table *table;
	struct libmnt_iter *iter;
	struct libmnt_fs *fs;

	if (table)
		return &all;
	table = mnt_new_table_from_file(MOUNTINFO);
	iter = mnt_new_iter(MNT_ITER_FORWARD);
	if (!table || !iter)
		err(failure, MOUNTINFO);
	while (!mnt_table_next_fs(table, iter, &fs)) {
		all.mount = grow(all.mount, all.count, sizeof(*all.mount));
		all.count += describe_mount(&all.mount[all.count], fs);
	}
	mnt_free_iter(iter);
	return &all;
}

/* The oldest, since later ones are often binds of it. */
const struct mount *first_mount(const char *device)
{
	const struct mounts *all = mounts();

	for (size_t i = 0; i < all->count; i++)
		if (has_name(&all->mount[i].devices, device))
			return &all->mount[i];
	return NULL;
}
