// SPDX-License-Identifier: GPL-2.0
/* sarastat: report on striping-aware readahead, in the manner of iostat. */
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "sarastat.h"

#define EXIT_USAGE	2
#define MIN_INTERVAL	0.01
#define MAX_INTERVAL	86400.0

static const char help[] =
	"Usage: sarastat [OPTION]... [DEVICE|PATH]... [INTERVAL [COUNT]]\n"
	"Report on striping-aware readahead: by default, for every striped device.\n"
	"The first report covers the time since boot; each later one, INTERVAL seconds.\n"
	"\n"
	"  -j, --json        print each report as one line of JSON\n"
	"  -y, --skip-first  leave out the report since boot\n"
	"  -h, --help        show this help\n"
	"\n"
	"Example: sarastat /srv/media 2\n";

struct options {
	bool json;
	bool skip_first;
	double interval;
	unsigned long count;	/* 0: until interrupted */
};

static bool is_number(const char *word)
{
	return word[strspn(word, "0123456789.")] == '\0' && strpbrk(word, "0123456789");
}

static void parse_flags(int argc, char **argv, struct options *options)
{
	static const struct option flags[] = {
		{ "json",	no_argument, NULL, 'j' },
		{ "skip-first",	no_argument, NULL, 'y' },
		{ "help",	no_argument, NULL, 'h' },
		{}
	};
	int flag;

	while ((flag = getopt_long(argc, argv, "jyh", flags, NULL)) != -1) {
		switch (flag) {
		case 'j':
			options->json = true;
			break;
		case 'y':
			options->skip_first = true;
			break;
		case 'h':
			fputs(help, stdout);
			exit(EXIT_SUCCESS);
		default:
			errx(EXIT_USAGE, "try 'sarastat --help'");
		}
	}
}

/* @words is what follows the devices: [INTERVAL [COUNT]]. */
static void parse_timing(char **words, struct options *options)
{
	char *end;

	if (!words[0]) {
		if (options->skip_first)
			errx(EXIT_USAGE, "--skip-first needs an interval");
		options->count = 1;
		return;
	}

	options->interval = strtod(words[0], &end);
	if (*end || options->interval < MIN_INTERVAL || options->interval > MAX_INTERVAL)
		errx(EXIT_USAGE, "the interval must be from %g to %g seconds",
		     MIN_INTERVAL, MAX_INTERVAL);
	if (!words[1])
		return;

	if (words[2] || !is_number(words[1]))
		errx(EXIT_USAGE, "only a count may follow the interval");
	options->count = strtoul(words[1], &end, 10);
	if (*end || !options->count)
		errx(EXIT_USAGE, "the count must be a whole number above 0");
}

static void pause_for(double seconds)
{
	struct timespec span = { .tv_sec = seconds };

	span.tv_nsec = (seconds - span.tv_sec) * 1e9;
	nanosleep(&span, NULL);
}

/* Returns the seconds since the last call, or since boot. */
static double sample_all(struct device_list *list)
{
	static double last;
	struct timespec now;
	double seconds;

	for (size_t i = 0; i < list->count; i++)
		sample_device(&list->devices[i]);
	clock_gettime(CLOCK_BOOTTIME, &now);
	seconds = now.tv_sec + now.tv_nsec / 1e9 - last;
	last += seconds;
	return seconds;
}

int main(int argc, char **argv)
{
	struct device_list list = {};
	struct options options = {};
	int timing;

	parse_flags(argc, argv, &options);
	for (timing = optind; timing < argc && !is_number(argv[timing]); timing++)
		;
	parse_timing(argv + timing, &options);

	for (int i = optind; i < timing; i++)
		add_device(&list, argv[i]);
	if (!list.count)
		add_striped_devices(&list);

	if (options.skip_first)
		sample_all(&list);
	for (unsigned long done = 0; !options.count || done < options.count; done++) {
		double seconds;

		if (done || options.skip_first)
			pause_for(options.interval);
		seconds = sample_all(&list);
		if (options.json)
			report_json(&list, seconds);
		else
			report_text(&list, seconds, !done);
		if (fflush(stdout) || ferror(stdout))
			err(EXIT_FAILURE, "standard output");
	}
	free(list.devices);
	return EXIT_SUCCESS;
}
