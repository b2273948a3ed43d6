// SPDX-License-Identifier: GPL-2.0
/* Find the disk behind a name or a path, and read its sysfs files. */
#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/btrfs.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "sarastat.h"

#define KNOB_PATH	"/sys/block/%s/queue/striping_aware_read_ahead_%s"
#define WORD		"%31[a-z0-9_-]"
#define REASON_PREFIX	"by_"

static FILE *open_knob(const char *disk, const char *knob)
{
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), KNOB_PATH, disk, knob);
	file = fopen(path, "r");
	if (file)
		return file;
	if (errno != ENOENT)
		err(EXIT_FAILURE, "%s", path);

	*strrchr(path, '/') = '\0';
	if (access(path, F_OK))
		errx(EXIT_FAILURE, "%s: the device has gone", disk);
	errx(EXIT_FAILURE,
	     "this kernel has no striping-aware readahead (CONFIG_STRIPING_AWARE_READAHEAD)");
}

static unsigned long long read_number(const char *disk, const char *knob)
{
	FILE *file = open_knob(disk, knob);
	unsigned long long value;

	if (fscanf(file, "%llu", &value) != 1)
		errx(EXIT_FAILURE, "%s: cannot read %s", disk, knob);
	fclose(file);
	return value;
}

static void read_mode(const char *disk, char *mode)
{
	FILE *file = open_knob(disk, "mode");
	int c;

	do {
		c = getc(file);
	} while (c != '[' && c != EOF);
	if (fscanf(file, WORD, mode) != 1)
		errx(EXIT_FAILURE, "%s: cannot read mode", disk);
	fclose(file);
}

/* Later kernels may add keys, so an unknown one is no error. */
static void set_counter(struct counters *counters, const char *key,
			unsigned long long value)
{
	if (!strcmp(key, "windows")) {
		counters->windows = value;
	} else if (!strcmp(key, "window_kb")) {
		counters->window_kb = value;
	} else if (!strcmp(key, "aligned")) {
		counters->aligned = value;
	} else if (!strcmp(key, "unmapped")) {
		counters->unmapped = value;
	} else if (!strcmp(key, "lost_kb")) {
		counters->lost_kb = value;
	} else if (!strncmp(key, REASON_PREFIX, strlen(REASON_PREFIX)) &&
		   counters->nr_reasons < MAX_REASONS) {
		struct reason *reason = &counters->reasons[counters->nr_reasons++];

		snprintf(reason->name, WORD_SIZE, "%s", key + strlen(REASON_PREFIX));
		reason->windows = value;
	}
}

static void read_stat(const char *disk, struct sample *sample)
{
	char line[256], key[WORD_SIZE], value[WORD_SIZE];
	FILE *file = open_knob(disk, "stat");

	while (fgets(line, sizeof(line), file)) {
		if (sscanf(line, WORD " %31[a-z0-9_.-]", key, value) != 2)
			continue;
		if (!strcmp(key, "state"))
			snprintf(sample->state, WORD_SIZE, "%s", value);
		else if (!strcmp(key, "alignment"))
			snprintf(sample->alignment, WORD_SIZE, "%s", value);
		else if (!strcmp(key, "seek_kb"))
			sample->seek_kb = strtoull(value, NULL, 10);
		else if (!strcmp(key, "used_percent"))
			sample->used_percent = strtoull(value, NULL, 10);
		else if (!strcmp(key, "load"))
			sample->load = strtod(value, NULL);
		else
			set_counter(&sample->counters, key, strtoull(value, NULL, 10));
	}
	if (!sample->state[0])
		errx(EXIT_FAILURE, "%s: cannot read stat", disk);
	fclose(file);
}

void sample_device(struct device *device)
{
	struct sample *now = &device->now;

	device->before = *now;
	memset(now, 0, sizeof(*now));
	read_stat(device->name, now);
	read_mode(device->name, now->mode);
	now->strip_kb = read_number(device->name, "strip_kb");
	now->disks = read_number(device->name, "disks");
	now->offset_kb = read_number(device->name, "offset_kb");

	/* An array that was stopped and assembled again counts from zero. */
	if (now->counters.windows < device->before.counters.windows)
		memset(&device->before, 0, sizeof(device->before));
}

static void add_disk(struct device_list *list, const char *disk)
{
	struct device *device;

	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->devices[i].name, disk))
			return;

	list->devices = reallocarray(list->devices, list->count + 1, sizeof(*device));
	if (!list->devices)
		err(EXIT_FAILURE, NULL);
	device = &list->devices[list->count++];
	memset(device, 0, sizeof(*device));
	snprintf(device->name, sizeof(device->name), "%s", disk);
}

/* btrfs gives its files a device number of their own, so ask it for its device. */
static dev_t device_of_btrfs(const char *path)
{
	struct btrfs_ioctl_dev_info_args device = {};
	struct btrfs_ioctl_fs_info_args fs = {};
	int fd = open(path, O_RDONLY | O_NONBLOCK);
	struct stat st;

	if (fd < 0 || ioctl(fd, BTRFS_IOC_FS_INFO, &fs))
		err(EXIT_FAILURE, "%s", path);
	if (fs.num_devices != 1)
		errx(EXIT_FAILURE,
		     "%s: not on a single block device, so btrfs reads ahead as usual", path);

	for (device.devid = fs.max_id; ioctl(fd, BTRFS_IOC_DEV_INFO, &device); device.devid--)
		if (errno != ENODEV || !device.devid)
			err(EXIT_FAILURE, "%s", path);
	if (stat((char *)device.path, &st))
		err(EXIT_FAILURE, "%s", device.path);
	close(fd);
	return st.st_rdev;
}

static dev_t device_of(const char *path)
{
	struct statfs fs;
	struct stat st;

	if (stat(path, &st) || statfs(path, &fs))
		err(EXIT_FAILURE, "%s", path);
	if (S_ISBLK(st.st_mode))
		return st.st_rdev;
	if (fs.f_type == FUSE_SUPER_MAGIC)
		errx(EXIT_FAILURE, "%s: FUSE keeps the usual readahead", path);
	return (unsigned int)fs.f_type == BTRFS_SUPER_MAGIC ? device_of_btrfs(path) : st.st_dev;
}

/* The sysfs directory of the disk or partition that the user means. */
static char *find_in_sysfs(const char *name_or_path)
{
	char link[PATH_MAX], *dir;
	dev_t dev;

	if (!strchr(name_or_path, '/') && name_or_path[0] && name_or_path[0] != '.') {
		snprintf(link, sizeof(link), "/sys/class/block/%s", name_or_path);
		dir = realpath(link, NULL);
		if (dir)
			return dir;
	}

	dev = device_of(name_or_path);
	snprintf(link, sizeof(link), "/sys/dev/block/%u:%u", major(dev), minor(dev));
	dir = realpath(link, NULL);
	if (!dir)
		errx(EXIT_FAILURE, "%s: not on a single block device", name_or_path);
	return dir;
}

void add_device(struct device_list *list, const char *name_or_path)
{
	char *dir = find_in_sysfs(name_or_path);
	char path[PATH_MAX];

	/* A partition shares the queue of its disk. */
	snprintf(path, sizeof(path), "%s/partition", dir);
	if (!access(path, F_OK))
		*strrchr(dir, '/') = '\0';
	add_disk(list, strrchr(dir, '/') + 1);
	free(dir);
}

static int is_striped(const struct dirent *entry)
{
	struct sample sample = {};

	if (entry->d_name[0] == '.')
		return false;
	read_stat(entry->d_name, &sample);
	if (!strcmp(sample.state, "no-strip") || !strcmp(sample.state, "off"))
		return read_number(entry->d_name, "strip_kb") != 0;
	return true;
}

void add_striped_devices(struct device_list *list)
{
	struct dirent **entries;
	int count = scandir("/sys/block", &entries, is_striped, versionsort);

	if (count < 0)
		err(EXIT_FAILURE, "/sys/block");
	if (!count)
		errx(EXIT_FAILURE, "no striped device found; name a device to see its state");

	for (int i = 0; i < count; i++) {
		add_disk(list, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
}
