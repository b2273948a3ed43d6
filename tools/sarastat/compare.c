// SPDX-License-Identifier: GPL-2.0
/* Compare the series with stock. */
#include <err.h>
#include <stdio.h>
#include <string.h>

#include "compare.h"
#include "observe.h"

static void find_mode(struct experiment *ex)
{
	const struct scope *scope = &ex->scope;
	struct sample sample;

	for (size_t i = 0; i < scope->named.count; i++) {
		take_sample(&sample, scope->named.name[i]);
		if (!i || !strcmp(sample.mode, "off"))
			strcpy(ex->mode, sample.mode);
	}
	if (ex->plan.mode)
		snprintf(ex->mode, sizeof(ex->mode), "%s", ex->plan.mode);
	if (feature_disabled())
		errx(failure, "striping_ra.enabled is off; try 'echo Y >%s'", ENABLED);
	if (!strcmp(ex->mode, "off") && !ex->plan.mode && !ex->plan.against_kb)
		errx(failure, "the mode is off, so both sides would be stock; add --mode adaptive");
	for (size_t i = 0; i < scope->disks.count; i++)
		if (!read_number(BLOCK "/queue/iostats", scope->disks.name[i]))
			warnx("%s keeps no statistics, so its time is missed; see queue/iostats",
			      scope->disks.name[i]);
}

static void announce(const struct experiment *ex)
{
	const struct scope *scope = &ex->scope;

	fprintf(stderr, "Comparing %s with %s on", side_name(ex, TRIAL), side_name(ex, STOCK));
	for (size_t i = 0; i < scope->entries.count; i++)
		fprintf(stderr, " %s", scope->entries.name[i]);
	fprintf(stderr, " (%zu disk%s) for about %.0f s.\n", scope->disks.count,
		scope->disks.count == 1 ? "" : "s", ex->plan.seconds);
	fputs("Ctrl-C ends it early, and restores the settings.\n", stderr);
}

int compare(const struct plan *plan, const char *name_or_path)
{
	static struct experiment ex;
	struct verdict verdict;
	bool restored;

	ex.plan = *plan;
	find_scope(&ex.scope, name_or_path);
	hold_signals();
	lock_settings();
	find_mode(&ex);
	announce(&ex);
	restored = run_experiment(&ex);

	judge(&verdict, &ex);
	if (plan->json)
		print_findings_json(&ex, &verdict);
	else
		print_findings(&ex, &verdict);
	return exit_status(restored);
}
