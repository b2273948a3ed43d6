// SPDX-License-Identifier: GPL-2.0
/* Say, on any kernel, whether the series or a larger read_ahead_kb would pay. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "advise.h"
#include "observe.h"
#include "stack.h"
#include "version.h"

#define RULES	"/etc/udev/rules.d/90-read-ahead.rules"

struct advice {
	struct scope scope;
	bool applies;		/* the series is at work here already */
	struct usage usage;
	struct prospect prospect;
	struct trials trials;
	char *commands, *rules;	/* for the best trial */
};

static bool series_applies(const struct scope *scope)
{
	struct sample sample;

	for (size_t i = 0; i < scope->entries.count; i++) {
		sample_any_kernel(&sample, scope->entries.name[i]);
		if (stat_is(&sample, "state", "active"))
			return true;
	}
	return false;
}

static void print_usage(const struct usage *usage, const struct prospect *prospect)
{
	printf("%-28s %.0f\n", "disks busy, %", 100 * prospect->busy);
	printf("%-28s %.0f", "  in seeks, % of that", 100 * prospect->seeks.low);
	if (prospect->seeks.low != prospect->seeks.high)
		printf(" to %.0f", 100 * prospect->seeks.high);
	printf("\n%-28s %.0f\n", "  for streams, % of that", 100 * prospect->streams);
	printf("%-28s %.0f\n", "  for writes, % of that", 100 * prospect->writes);
	printf("%-28s %.1f\n", "readahead, MB/s", usage->ahead / usage->seconds / 1e6);
	printf("%-28s %.1f\n", "other reads, MB/s", usage->direct / usage->seconds / 1e6);
	printf("%-28s %.1f\n", "writes, MB/s", usage->written / usage->seconds / 1e6);
	if (usage->media_rate)
		printf("%-28s %.0f\n", "a disk without seeks, MB/s", usage->media_rate / 1e6);
	putchar('\n');
}

static void print_indented(const char *lines)
{
	for (const char *end; (end = strchr(lines, '\n')); lines = end + 1)
		printf("    %.*s\n", (int)(end - lines), lines);
}

static void print_trials(const struct advice *advice)
{
	const struct trials *trials = &advice->trials;

	for (size_t i = 0; i < trials->count; i++) {
		printf("\nread_ahead_kb %llu:\n", trials->trial[i].kb);
		print_wrapped(trials->trial[i].verdict.sentence);
	}
	putchar('\n');
	if (!trials->best) {
		puts("No value was shown to be better than the present one.");
		return;
	}
	printf("The best is %llu. To set it now:\n", trials->best->kb);
	print_indented(advice->commands);
	if (*advice->rules)
		puts("To keep it, put this into " RULES ":");
	print_indented(advice->rules);
	if (strstr(advice->commands, "/sys/fs/btrfs/"))
		puts("udev cannot set that of btrfs, so run the command after each mount.");
	if (trials->counts_waste) {
		puts("Before Linux 6.12, readahead that nobody reads counts as read. So check");
		puts("that your clients are faster, above all if they read only parts of files.");
	}
}

static void print_advice(const struct advice *advice)
{
	if (!isnan(advice->prospect.seeks.low))
		print_usage(&advice->usage, &advice->prospect);
	print_wrapped(advice->prospect.sentence);
	if (advice->applies)
		puts("The series is at work here already; --compare measures what it gains.");
	if (advice->trials.count)
		print_trials(advice);
}

static void put_range(json_object *report, const char *key, struct range range, double unit)
{
	json_object *object = put_object(report, key);

	put_number(object, "low", "%.4g", range.low * unit);
	put_number(object, "high", "%.4g", range.high * unit);
}

static void put_trials(json_object *report, const struct advice *advice)
{
	const struct trials *trials = &advice->trials;
	json_object *list = put_array(report, "trials");

	for (size_t i = 0; i < trials->count; i++) {
		json_object *object = put_object(list, NULL);

		put_count(object, "read_ahead_kb", trials->trial[i].kb);
		put_verdict(object, &trials->trial[i].verdict);
	}
	put_bool(report, "counts_unread", trials->counts_waste);
	put_count(report, "best_kb", trials->best ? trials->best->kb : 0);
	put_string(report, "commands", advice->commands ?: "");
	put_string(report, "udev_rules", advice->rules ?: "");
}

static void print_advice_json(const struct advice *advice)
{
	const struct prospect *prospect = &advice->prospect;
	const struct usage *usage = &advice->usage;
	json_object *report = new_report();
	struct utsname system;

	uname(&system);
	put_string(report, "sarastat", VERSION);
	put_string(report, "kernel", system.release);
	put_names(report, "disks", &advice->scope.disks);
	put_bool(report, "series_applies", advice->applies);
	put_bool(report, "interrupted", stopped_by);
	put_number(report, "seconds", "%.3f", usage->seconds);
	put_string(report, "verdict", prospect->word);
	put_string(report, "reason", prospect->reason);
	put_string(report, "sentence", prospect->sentence);
	put_range(report, "gain", prospect->gain, 1);
	put_bool(report, "saturated", prospect->saturated);
	put_number(report, "busy_percent", "%.1f", 100 * prospect->busy);
	put_range(report, "seek_percent", prospect->seeks, 100);
	put_number(report, "stream_percent", "%.1f", 100 * prospect->streams);
	put_number(report, "write_percent", "%.1f", 100 * prospect->writes);
	put_number(report, "media_mb_per_second", "%.0f", usage->media_rate / 1e6 ?: NAN);
	put_count(report, "readahead_bytes", usage->ahead);
	put_count(report, "other_read_bytes", usage->direct);
	put_count(report, "written_bytes", usage->written);
	put_trials(report, advice);
	print_report(report);
}

int advise(const struct plan *plan, const char *name_or_path)
{
	static struct advice advice;
	const struct scope *scope = &advice.scope;
	bool restored = true;

	find_scope(&advice.scope, name_or_path);
	advice.applies = series_applies(scope);
	if (plan->nr_sizes && advice.applies)
		errx(failure, "the series sizes the windows here; try --compare --against SIZE");
	hold_signals();
	if (plan->nr_sizes)
		lock_settings();

	if (on_rotating_disks(scope->disks.name[0]))
		watch_disks(&advice.usage, scope, plan->seconds);
	foresee(&advice.prospect, &advice.usage);
	if (strcmp(advice.prospect.reason, "idle"))
		restored = try_sizes(&advice.trials, plan, scope);
	if (advice.trials.best) {
		advice.commands = commands_for_size(scope, advice.trials.best->kb);
		advice.rules = rules_for_size(scope, advice.trials.best->kb);
	}

	if (plan->json)
		print_advice_json(&advice);
	else
		print_advice(&advice);
	return exit_status(restored);
}
