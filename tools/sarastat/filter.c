// SPDX-License-Identifier: GPL-2.0
/* Have the kernel drop the events of other devices. */
#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "stack.h"
#include "trace.h"

#define MINOR_BITS	20

static unsigned int kernel_number(dev_t dev)
{
	return major(dev) << MINOR_BITS | minor(dev);
}

u32 traced_number(const char *device_or_partition)
{
	return kernel_number(number_of(device_or_partition));
}

/* The inode of a raw device has that device's number, in a file system without one. */
static void match_files(FILE *filter, const char *device)
{
	const struct mounts *all = mounts();
	struct names parts = {};

	add_partitions(&parts, device);
	for (size_t i = 0; i < parts.count; i++) {
		unsigned int dev = traced_number(parts.name[i]);

		fprintf(filter, "||s_dev==%u||(i_ino==%u&&s_dev<%u)", dev, dev, 1 << MINOR_BITS);
	}
	free_names(&parts);

	for (size_t i = 0; i < all->count; i++) {
		const struct mount *mount = &all->mount[i];
		bool repeated = false;

		for (size_t j = 0; j < i; j++)
			repeated |= all->mount[j].dev == mount->dev;
		if (!repeated && !major(mount->dev) && !strcmp(mount->devices.name[0], device))
			fprintf(filter, "||s_dev==%u", kernel_number(mount->dev));
	}
}

static void match_device(FILE *filter, const char *device)
{
	fprintf(filter, "||dev==%u", traced_number(device));
}

static void trace_matches(enum event_type type, const struct names *devices,
			  void (*match)(FILE *filter, const char *device), const char *condition)
{
	size_t size;
	char *text;
	FILE *filter = open_memstream(&text, &size);

	if (!filter)
		err(failure, NULL);
	/* This never holds, and lets every other term begin alike. */
	fprintf(filter, "(common_pid==%d", INT32_MAX);
	for (size_t i = 0; i < devices->count; i++)
		match(filter, devices->name[i]);
	fputc(')', filter);
	if (condition)
		fprintf(filter, "&&(%s)", condition);
	fclose(filter);
	if (size >= (size_t)getpagesize())
		errx(failure, "too many volumes share these disks for the kernel's trace filter");
	trace_event(type, text);
	free(text);
}

void trace_files(enum event_type type, const struct names *devices, const char *condition)
{
	trace_matches(type, devices, match_files, condition);
}

void trace_devices(enum event_type type, const struct names *devices)
{
	trace_matches(type, devices, match_device, NULL);
}
