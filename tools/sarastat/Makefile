# SPDX-License-Identifier: GPL-2.0
O ?= .
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g

sources := device.c main.c report.c

$(O)/sarastat: $(sources) sarastat.h
	$(CC) -D_GNU_SOURCE -Wall -Wextra $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(sources)

install: $(O)/sarastat
	install -D -m 755 $< $(DESTDIR)$(PREFIX)/bin/sarastat
	install -D -m 644 sarastat.1 $(DESTDIR)$(PREFIX)/share/man/man1/sarastat.1
	install -D -m 644 -t $(DESTDIR)$(PREFIX)/share/sarastat *.rules

clean:
	$(RM) $(O)/sarastat

.PHONY: install clean
