# SPDX-License-Identifier: GPL-2.0
# The files of the package linux-base-sara. scripts/deb adds the series to them.
HERE := /usr/lib/sara/tools/sara-kernel
UNITS := /usr/lib/systemd/system

# $(call hook,PATH,PROGRAM,ARGUMENTS)
hook = sed 's/@PROGRAM@/$(2)/; s/ @ARGUMENTS@/$(if $(3), $(3))/' etc-hook | \
	install -D /dev/stdin $(DESTDIR)/etc/$(1)

install:
	$(if $(DESTDIR),,$(error only a package can install these; run "make deb"))
	install -D -t $(DESTDIR)$(HERE) grub-menu inventory kernel-hook sara-kernel \
		sara-kernel-notice sign update
	install -m 644 lib.sh $(DESTDIR)$(HERE)
	install -d $(addprefix $(DESTDIR),/usr/bin /usr/sbin $(UNITS)/multi-user.target.wants)
	ln -sr $(DESTDIR)$(HERE)/sara-kernel $(DESTDIR)/usr/sbin/
	ln -sr $(DESTDIR)$(HERE)/sara-kernel-notice $(DESTDIR)/usr/bin/
	install -m 644 *.service *.timer $(DESTDIR)$(UNITS)
	ln -s ../sara-kernel-prove.service $(DESTDIR)$(UNITS)/multi-user.target.wants/
	install -D -m 644 sysusers.conf $(DESTDIR)/usr/lib/sysusers.d/sara-kernel.conf
	install -D -m 644 apt.conf $(DESTDIR)/etc/apt/apt.conf.d/99sara-kernel-notice
	install -D motd $(DESTDIR)/etc/update-motd.d/90-sara-kernel-notice
	$(call hook,grub.d/09_sara,grub-menu)
	$(call hook,kernel/preinst.d/sara-kernel,kernel-hook,preinst "$$1")
	$(call hook,kernel/postinst.d/zz-sara-kernel,kernel-hook,postinst "$$1")
	install -D -t $(DESTDIR)/DEBIAN DEBIAN/*

.PHONY: install
