/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_OBSERVE_H
#define SARASTAT_OBSERVE_H

#include "trace.h"

/* The signal that ends the run early, or 0. */
extern int stopped_by;

double now(void);
void hold_signals(void);
void observe(struct listener *listener, double seconds);
int exit_status(bool restored);

#endif /* SARASTAT_OBSERVE_H */
