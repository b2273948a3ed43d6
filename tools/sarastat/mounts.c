// SPDX-License-Identifier: GPL-2.0
/* List the mounted file systems, and the block devices under each. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "stack.h"

#define MOUNTINFO	"/proc/self/mountinfo"
#define BTRFS		"/sys/fs/btrfs"

/* The kernel writes a space as \040. */
static void unescape(char *path)
{
	char *to = path;

	for (; *path; to++) {
		if (*path == '\\' && sscanf(path + 1, "%3hho", (unsigned char *)to) == 1)
			path += 4;
		else
			*to = *path++;
	}
	*to = '\0';
}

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

static bool parse_mount(struct mount *mount, const char *line)
{
	char point[PATH_MAX], source[PATH_MAX], name[NAME_SIZE];
	const char *tail = strstr(line, " - ");
	unsigned int high, low;

	if (sscanf(line, "%llu %*u %u:%u %*s %4095s", &mount->id, &high, &low, point) != 4 ||
	    !tail || sscanf(tail, " - %31s %4095s", mount->type, source) != 2)
		return false;
	mount->dev = makedev(high, low);

	if (!strcmp(mount->type, "btrfs")) {
		if (find_block_device(name, source))
			find_btrfs(mount, name);
	} else if (name_of_number(name, mount->dev)) {
		add_whole_device(&mount->devices, name);
	}
	if (!mount->devices.count)
		return false;
	if (!mount->read_ahead_kb[0])
		snprintf(mount->read_ahead_kb, PATH_MAX, "/sys/block/%s/queue/read_ahead_kb",
			 mount->devices.name[0]);

	unescape(point);
	mount->point = strdup(point);
	if (!mount->point)
		err(failure, NULL);
	return true;
}

const struct mounts *mounts(void)
{
	static struct mounts all;
	char *line = NULL;
	size_t size;
	FILE *file;

	if (all.mount)
		return &all;
	file = fopen(MOUNTINFO, "r");
	if (!file)
		err(failure, MOUNTINFO);
	while (getline(&line, &size, file) > 0) {
		all.mount = grow(all.mount, all.count, sizeof(*all.mount));
		all.count += parse_mount(&all.mount[all.count], line);
	}
	free(line);
	fclose(file);
	return &all;
}

bool is_mounted(const char *device)
{
	const struct mounts *all = mounts();

	for (size_t i = 0; i < all->count; i++)
		if (has_name(&all->mount[i].devices, device))
			return true;
	return false;
}
