// SPDX-License-Identifier: GPL-2.0
/* Read and write small files, and list directories. */
#include <ctype.h>
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sysfs.h"

int failure = EXIT_FAILURE;

/* Makes room for the element at @count, and zeroes it. */
void *grow(void *array, size_t count, size_t size)
{
	char *grown = reallocarray(array, count + 1, size);

	if (!grown)
		err(failure, NULL);
	memset(grown + count * size, 0, size);
	return grown;
}

double ratio(double part, double whole)
{
	return whole ? part / whole : 0;
}

bool has_name(const struct names *set, const char *name)
{
	for (size_t i = 0; i < set->count; i++)
		if (!strcmp(set->name[i], name))
			return true;
	return false;
}

void add_name(struct names *set, const char *name)
{
	if (has_name(set, name))
		return;
	set->name = grow(set->name, set->count, NAME_SIZE);
	snprintf(set->name[set->count++], NAME_SIZE, "%s", name);
}

void free_names(struct names *set)
{
	free(set->name);
	*set = (struct names){};
}

bool exists(const char *path, ...)
{
	char full[PATH_MAX];
	va_list args;

	va_start(args, path);
	vsnprintf(full, sizeof(full), path, args);
	va_end(args);
	return !access(full, F_OK);
}

static bool vread_line(char *line, size_t size, const char *path, va_list args)
{
	char full[PATH_MAX];
	FILE *file;
	bool found;

	vsnprintf(full, sizeof(full), path, args);
	file = fopen(full, "r");
	found = file && fgets(line, size, file);
	if (file)
		fclose(file);

	size = found ? strlen(line) : 0;
	while (size && isspace((unsigned char)line[size - 1]))
		size--;
	line[size] = '\0';
	return found;
}

bool read_line(char *line, size_t size, const char *path, ...)
{
	va_list args;
	bool found;

	va_start(args, path);
	found = vread_line(line, size, path, args);
	va_end(args);
	return found;
}

u64 read_number(const char *path, ...)
{
	char line[WORD_SIZE];
	va_list args;

	va_start(args, path);
	vread_line(line, sizeof(line), path, args);
	va_end(args);
	return strtoull(line, NULL, 10);
}

void add_entries(struct names *set, const char *path, ...)
{
	struct dirent **entries;
	char full[PATH_MAX];
	va_list args;
	int count;

	va_start(args, path);
	vsnprintf(full, sizeof(full), path, args);
	va_end(args);

	count = scandir(full, &entries, NULL, versionsort);
	if (count < 0)
		return;
	for (int i = 0; i < count; i++) {
		if (entries[i]->d_name[0] != '.')
			add_name(set, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
}

bool write_line(const char *path, const char *line)
{
	int fd = open(path, O_WRONLY);
	bool written;

	if (fd < 0)
		return false;
	written = dprintf(fd, "%s\n", line) > 0;
	close(fd);
	return written;
}
