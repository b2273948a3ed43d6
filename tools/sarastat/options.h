/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_OPTIONS_H
#define SARASTAT_OPTIONS_H

#include "compare.h"

struct options {
	enum { WATCH, CHECK, COMPARE, ADVISE, PROMETHEUS } command;
	char **targets;		/* devices and paths, ended by NULL */
	bool json;
	bool skip_first;
	double interval;
	unsigned long count;	/* 0: until interrupted */
	struct plan plan;
};

void parse_options(struct options *options, int argc, char **argv);

#endif /* SARASTAT_OPTIONS_H */
