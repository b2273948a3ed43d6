# SPDX-License-Identifier: GPL-2.0
O ?= .
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

PROGRAMS := $(addprefix $(O)/,sarastat test-verdict test-prospect)
LIBRARIES := mount libtracefs libtraceevent json-c
NEEDED := pkgconf libmount-dev libtracefs-dev libtraceevent-dev libjson-c-dev
LIBRARY_FLAGS = $(or $(shell $(PKG_CONFIG) --cflags --libs $(LIBRARIES)), \
		     $(error libraries are missing; on Debian, install $(NEEDED)))

$(O)/sarastat: $(filter-out test-%,$(wildcard *.c))
$(O)/test-verdict: test-verdict.c estimate.c verdict.c sysfs.c

$(O)/test-prospect: test-prospect.c prospect.c sysfs.c

$(PROGRAMS): $(wildcard *.h)
	mkdir -p $(O)
	$(CC) -D_GNU_SOURCE -Wall -Wextra $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ \
		$(filter %.c,$^) $(LIBRARY_FLAGS) -lm

tests: $(PROGRAMS)

install: $(O)/sarastat
	install -D -m 755 $< $(DESTDIR)$(PREFIX)/bin/sarastat
	install -D -m 644 sarastat.1 $(DESTDIR)$(PREFIX)/share/man/man1/sarastat.1
	install -D -m 644 -t $(DESTDIR)$(PREFIX)/share/sarastat *.rules
	install -D -m 644 -t $(DESTDIR)$(PREFIX)/lib/systemd/system *.service *.timer

clean:
	$(RM) $(PROGRAMS)

.PHONY: tests install clean
