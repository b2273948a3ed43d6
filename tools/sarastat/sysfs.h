/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_SYSFS_H
#define SARASTAT_SYSFS_H

#include <limits.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define ATTRIBUTE(list)	__attribute__((list))
#define __printf(f, a)	ATTRIBUTE(format(printf, f, a))

#define SECTOR_SIZE	512
#define WORD_SIZE	32
#define NAME_SIZE	(NAME_MAX + 1)

#define BLOCK		"/sys/class/block/%s"
#define KNOB		"/sys/block/%s/queue/striping_aware_read_ahead_"
#define ENABLED		"/sys/module/striping_ra/parameters/enabled"

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef unsigned long long u64;

/* A set, in the order of insertion. */
struct names {
	char (*name)[NAME_SIZE];
	size_t count;
};

/* The exit status of a fatal error.  Monitoring checks have one of their own. */
extern int failure;

void *grow(void *array, size_t count, size_t size);
double ratio(double part, double whole);

bool has_name(const struct names *set, const char *name);
void add_name(struct names *set, const char *name);
void free_names(struct names *set);

/* Each takes a path as a format.  What is missing reads as false, 0 or empty. */
__printf(1, 2) bool exists(const char *path, ...);
__printf(3, 4) bool read_line(char *line, size_t size, const char *path, ...);
__printf(1, 2) u64 read_number(const char *path, ...);
__printf(2, 3) void add_entries(struct names *set, const char *path, ...);

bool write_line(const char *path, const char *line);

#endif /* SARASTAT_SYSFS_H */
