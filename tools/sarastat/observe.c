// SPDX-License-Identifier: GPL-2.0
/* Listen to the trace for a time, or until a signal comes. */
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

#include "observe.h"

/* How often the trace buffers are emptied. */
#define TICK	0.05

static sigset_t stopping;
int stopped_by;

double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

/*
 * Signals are taken only while waiting, so none can come between two writes.
 * Ctrl-Z ends the run too: it would leave the server on stock for good.
 */
void hold_signals(void)
{
	static const int harmless[] = { SIGCHLD, SIGCONT, SIGURG, SIGWINCH };

	sigfillset(&stopping);
	for (size_t i = 0; i < ARRAY_SIZE(harmless); i++)
		sigdelset(&stopping, harmless[i]);
	for (int number = 1; number < NSIG; number++) {
		struct sigaction action;

		/* As under nohup. */
		if (!sigaction(number, NULL, &action) && action.sa_handler == SIG_IGN)
			sigdelset(&stopping, number);
	}
	sigprocmask(SIG_BLOCK, &stopping, NULL);
}

void observe(struct listener *listener, double seconds)
{
	double until = now() + seconds;

	while (!stopped_by && (seconds = until - now()) > 0) {
		struct timespec tick = { .tv_nsec = ceil(fmin(seconds, TICK) * 1e9) };
		int number = sigtimedwait(&stopping, NULL, &tick);

		if (number > 0)
			stopped_by = number;
		drain_trace(listener);
	}
}

int exit_status(bool restored)
{
	if (!restored)
		return failure;
	return stopped_by ? 128 + stopped_by : EXIT_SUCCESS;
}
