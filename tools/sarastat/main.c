// SPDX-License-Identifier: GPL-2.0
/* sarastat: report on striping-aware readahead, in the manner of iostat. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "advise.h"
#include "options.h"
#include "stack.h"

static void pause_for(double seconds)
{
	struct timespec span = { .tv_sec = seconds };

	span.tv_nsec = (seconds - span.tv_sec) * 1e9;
	nanosleep(&span, NULL);
}

static void flush_output(void)
{
	if (fflush(stdout) || ferror(stdout))
		err(failure, "standard output");
}

static void find_devices(struct device_list *list, char **targets)
{
	struct names names = {};

	if (!*targets)
		add_devices_of_interest(&names);
	for (; *targets; targets++) {
		const struct mount *mount = look_up(&names, *targets);

		if (mount && !strncmp(mount->type, "fuse", strlen("fuse")))
			errx(failure, "%s: FUSE keeps the usual readahead", *targets);
	}
	for (size_t i = 0; i < names.count; i++) {
		list->devices = grow(list->devices, list->count, sizeof(*list->devices));
		strcpy(list->devices[list->count++].name, names.name[i]);
	}
	free_names(&names);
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

static void watch(struct device_list *list, const struct options *options)
{
	if (!list->count && !exists(ENABLED))
		errx(failure, NO_FEATURE);
	if (!list->count)
		errx(failure, "no striped device found; name a device to see its state");
	if (options->skip_first)
		sample_all(list);
	for (unsigned long done = 0; !options->count || done < options->count; done++) {
		double seconds;

		if (done || options->skip_first)
			pause_for(options->interval);
		seconds = sample_all(list);
		if (options->json)
			report_json(list, seconds);
		else
			report_text(list, seconds, !done);
		flush_output();
	}
}

int main(int argc, char **argv)
{
	struct device_list list = {};
	struct options options = {};
	int status = EXIT_SUCCESS;

	parse_options(&options, argc, argv);
	if (options.command == CHECK)
		failure = CHECK_UNKNOWN;
	recover_settings();
	remove_dead_traces();

	switch (options.command) {
	case WATCH:
		find_devices(&list, options.targets);
		watch(&list, &options);
		break;
	case PROMETHEUS:
		find_devices(&list, options.targets);
		for (size_t i = 0; i < list.count; i++)
			sample_any_kernel(&list.devices[i].now, list.devices[i].name);
		report_prometheus(&list);
		break;
	case CHECK:
		status = check(options.targets);
		break;
	case ADVISE:
		status = advise(&options.plan, options.targets[0]);
		break;
	case COMPARE:
		status = compare(&options.plan, options.targets[0]);
		break;
	}
	flush_output();
	free(list.devices);
	return status;
}
