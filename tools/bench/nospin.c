// SPDX-License-Identifier: GPL-2.0
/*
 * Before it starts a thread, fio polls the clock for 64 ms to calibrate one that
 * we do not use. The emulator takes seconds over that, and it would count as
 * the run's CPU time. Preloaded, this sleeps through it.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sys/single_threaded.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *time)
{
	static int (*real)(clockid_t clock, struct timespec *time);

	if (!real)
		real = dlsym(RTLD_NEXT, "clock_gettime");
	if (__libc_single_threaded)
		usleep(1300);
	return real(clock, time);
}
