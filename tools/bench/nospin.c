// SPDX-License-Identifier: GPL-2.0
/*
 * When fio starts, it polls the clock for 64 ms to calibrate one that we do not
 * use. The emulator takes seconds over that, and it would count as the run's CPU
 * time. Preloaded, this sleeps through it, up to fio's first nanosleep().
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdbool.h>
#include <time.h>
#include <unistd.h>

static bool calibrated;

int nanosleep(const struct timespec *duration, struct timespec *left)
{
	calibrated = true;
	return clock_nanosleep(CLOCK_MONOTONIC, 0, duration, left) ? -1 : 0;
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
	static int (*real)(clockid_t clock, struct timespec *time);

	if (!real)
		real = dlsym(RTLD_NEXT, "clock_gettime");
	if (!calibrated)
		usleep(1300);
	return real(clock, time);
}
