// SPDX-License-Identifier: GPL-2.0
/*
 * Decide what an experiment covers.  A disk's time cannot be divided among its
 * users, so every volume and file system that shares the disks takes part.
 */
#include <stdio.h>

#include "compare.h"
#include "stack.h"

static void add_fellow_members(struct names *devices, const char *device)
{
	const struct mounts *all = mounts();

	for (size_t i = 0; i < all->count; i++) {
		const struct names *members = &all->mount[i].devices;

		if (has_name(members, device))
			for (size_t j = 0; j < members->count; j++)
				add_name(devices, members->name[j]);
	}
}

/* Goes down to the disks, and from there up to all their users. */
static void widen(struct scope *scope)
{
	struct names *devices = &scope->devices;

	for (size_t i = 0; i < devices->count; i++)
		add_disks(&scope->disks, devices->name[i]);
	keep_rotating(&scope->disks);
	for (size_t i = 0; i < scope->disks.count; i++)
		add_name(devices, scope->disks.name[i]);

	for (size_t i = 0; i < devices->count; i++) {
		char device[NAME_SIZE];

		/* The set moves as it grows. */
		snprintf(device, sizeof(device), "%s", devices->name[i]);
		add_above(devices, device);
		add_fellow_members(devices, device);
	}
}

void find_scope(struct scope *scope, const char *name_or_path)
{
	struct names *devices = &scope->devices;
	size_t known;

	look_up(&scope->named, name_or_path);
	for (size_t i = 0; i < scope->named.count; i++)
		add_name(devices, scope->named.name[i]);
	do {
		known = devices->count;
		widen(scope);
	} while (devices->count > known);

	for (size_t i = 0; i < devices->count; i++)
		if (!is_held(devices->name[i]) || first_mount(devices->name[i]))
			add_name(&scope->entries, devices->name[i]);
	/* On a member, the pieces of windows would pass for small reads. */
	for (size_t i = 0; i < devices->count; i++)
		if (!is_held(devices->name[i]))
			add_name(&scope->tops, devices->name[i]);

	/* A member disk stands for what is on it. */
	if (is_disk(scope->named.name[0]) && !has_name(&scope->entries, scope->named.name[0])) {
		free_names(&scope->named);
		for (size_t i = 0; i < scope->entries.count; i++)
			add_name(&scope->named, scope->entries.name[i]);
	}
}

/* Adds each read_ahead_kb that a file in the scope may copy when it is opened. */
void add_size_files(struct names *paths, const struct scope *scope)
{
	const struct mounts *all = mounts();
	char path[PATH_MAX];

	for (size_t i = 0; i < all->count; i++)
		if (has_name(&scope->entries, all->mount[i].devices.name[0]))
			add_name(paths, all->mount[i].read_ahead_kb);
	for (size_t i = 0; i < scope->entries.count; i++) {
		snprintf(path, sizeof(path), "/sys/block/%s/queue/read_ahead_kb",
			 scope->entries.name[i]);
		add_name(paths, path);
	}
}
