// SPDX-License-Identifier: GPL-2.0
/* What every worker needs: chance, tallies and files. */
#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "torture.h"

#define MAX_TALLIES	32

static struct tally {
	const char *what;
	unsigned long total;
} tallies[MAX_TALLIES];

long random_below(long limit)
{
	return random() % limit;
}

void nap(long max_ms)
{
	usleep(random_below(max_ms * 1000));
}

void count(const char *what, unsigned long amount)
{
	struct tally *tally = tallies;

	while (tally->what && strcmp(tally->what, what))
		if (++tally == tallies + MAX_TALLIES)
			errx(EXIT_FAILURE, "too many kinds of event");
	tally->what = what;
	tally->total += amount;
	model->events++;
}

void print_tallies(void)
{
	for (int i = 0; i < MAX_TALLIES && tallies[i].what; i++)
		printf("%s %lu\n", tallies[i].what, tallies[i].total);
}

bool write_text(const char *dir, const char *name, const char *text)
{
	char path[PATH_MAX];
	bool written;
	int fd;

	snprintf(path, sizeof(path), "%s/%s", dir, name);
	fd = open(path, O_WRONLY);
	if (fd < 0)
		return false;
	written = write(fd, text, strlen(text)) >= 0;
	close(fd);
	return written;
}
