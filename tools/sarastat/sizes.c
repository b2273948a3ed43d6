// SPDX-License-Identifier: GPL-2.0
/* Try values of read_ahead_kb on the live load, and choose the best. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "advise.h"
#include "observe.h"

/* A larger value costs memory and others' time, so it has to win by this much. */
#define MARGIN	1.03

static bool beats(const struct trial *trial, const struct trial *best)
{
	const struct verdict *own = &trial->verdict;

	if (own->gain <= 1)
		return false;
	if (!best)
		return true;
	/* A gain at the cost of other I/O is the last resort. */
	if (strcmp(own->word, best->verdict.word))
		return !strcmp(own->word, "better");
	return own->gain > MARGIN * best->verdict.gain;
}

/* The sizes are in rising order.  Returns whether the settings were restored. */
bool try_sizes(struct trials *trials, const struct plan *plan, const struct scope *scope)
{
	bool restored = true;

	while (trials->count < plan->nr_sizes && restored && !stopped_by) {
		struct experiment ex = { .plan = *plan, .scope = *scope };
		struct trial *trial = &trials->trial[trials->count];

		trial->kb = plan->sizes_kb[trials->count++];
		ex.trial_kb = trial->kb;
		fprintf(stderr, "Trying a read_ahead_kb of %llu for about %.0f s.\n", trial->kb,
			plan->seconds);
		restored = run_experiment(&ex);
		judge(&trial->verdict, &ex);
		if (beats(trial, trials->best))
			trials->best = trial;
		trials->counts_waste = ex.counts_waste;
		free(ex.periods);
	}
	return restored;
}
