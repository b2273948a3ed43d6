# SPDX-License-Identifier: GPL-2.0
O ?= .
CFLAGS ?= -O2 -g

sources := main.c meddlers.c model.c readers.c util.c writers.c

$(O)/torture: $(sources) torture.h ../testing/selftests/striping_readahead/fileio.h
	$(CC) -D_GNU_SOURCE -Wall -Wextra $(CFLAGS) -static -o $@ $(sources) -luring
