// SPDX-License-Identifier: GPL-2.0
/* Find the devices that a word on the command line means. */
#include <err.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>

#include "stack.h"

static bool name_of_directory(char *name, const char *path)
{
	char dir[PATH_MAX];

	if (!realpath(path, dir) || strncmp(dir, "/sys/", strlen("/sys/")))
		return false;
	snprintf(name, NAME_SIZE, "%s", strrchr(dir, '/') + 1);
	return exists(BLOCK "/dev", name);
}

bool name_of_number(char *name, dev_t dev)
{
	char link[PATH_MAX];

	snprintf(link, sizeof(link), "/sys/dev/block/%u:%u", major(dev), minor(dev));
	return name_of_directory(name, link);
}

/* LVM calls my-vg/data my--vg-data. */
static bool is_volume_name(const char *mapped, const char *word)
{
	if (!strchr(word, '/'))
		return !strcmp(mapped, word);
	for (; *word; word++) {
		if (*word == '-' && *mapped++ != '-')
			return false;
		if (*mapped++ != (*word == '/' ? '-' : *word))
			return false;
	}
	return !*mapped;
}

static bool name_of_volume(char *name, const char *word)
{
	struct names all = {};
	char mapped[NAME_SIZE];
	bool found = false;

	add_entries(&all, "/sys/block");
	for (size_t i = 0; i < all.count && !found; i++) {
		strcpy(name, all.name[i]);
		found = read_line(mapped, sizeof(mapped), BLOCK "/dm/name", name) &&
			is_volume_name(mapped, word);
	}
	free_names(&all);
	return found;
}

static const char *without(const char *prefix, const char *word)
{
	return strncmp(word, prefix, strlen(prefix)) ? word : word + strlen(prefix);
}

bool find_block_device(char *name, const char *word)
{
	const char *bare = without("mapper/", without("/dev/", word));
	struct stat st;

	if (!stat(word, &st) && S_ISBLK(st.st_mode))
		return name_of_number(name, st.st_rdev);
	if (bare[0] && bare[0] != '.' && !strchr(bare, '/') && exists(BLOCK, bare)) {
		snprintf(name, NAME_SIZE, "%s", bare);
		return true;
	}
	return name_of_directory(name, word) || name_of_volume(name, bare);
}

static const struct mount *mount_of(const char *path)
{
	const struct mounts *all = mounts();
	struct statfs fs;
	struct statx st;

	if (statx(AT_FDCWD, path, 0, STATX_MNT_ID, &st) || statfs(path, &fs))
		err(failure, "%s", path);
	/* A file on btrfs does not have the device number of its mount. */
	for (size_t i = 0; i < all->count; i++)
		if (((st.stx_mask & STATX_MNT_ID) && all->mount[i].id == st.stx_mnt_id) ||
		    all->mount[i].dev == makedev(st.stx_dev_major, st.stx_dev_minor))
			return &all->mount[i];
	if (fs.f_type == FUSE_SUPER_MAGIC)
		errx(failure, "%s: FUSE keeps the usual readahead", path);
	errx(failure, "%s: not on a single block device", path);
}

/* Returns the file system if the word is a path in one, else NULL. */
const struct mount *look_up(struct names *devices, const char *name_or_path)
{
	const struct mount *mount;
	char name[NAME_SIZE];

	if (find_block_device(name, name_or_path)) {
		add_whole_device(devices, name);
		return NULL;
	}
	mount = mount_of(name_or_path);
	for (size_t i = 0; i < mount->devices.count; i++)
		add_name(devices, mount->devices.name[i]);
	return mount;
}
