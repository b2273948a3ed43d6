# SPDX-License-Identifier: GPL-2.0

define HELP
Try it
  demo          boot the patched kernel; compare stock readahead with each mode
  shell         a prompt in the patched guest, with an array mounted
  bench         run the headline benchmarks (BENCH_ARGS=--help lists the options)
  deb           build a Debian kernel package with the series (DEB_ARGS)
  deb-sarastat  build only sarastat's package; needs no kernel source
  deb-again     build it as before, from the newest source

Test it
  test          every quick check (TESTS="NAME..." picks some; see scripts/test)
  kunit         only the KUnit tests
  lint          checkpatch, sparse, W=1, Sphinx, shellcheck, flake8 and mypy
  torture       verify reads under stress on a debug kernel (TORTURE_ARGS)
  mutants       put faults into the series and see the tests catch them
  build-matrix  build each patch, and other configurations and architectures
  check-deb     build, install and boot the package from a fresh clone
  check-boot    try, fail, update and purge it under Secure Boot and GRUB
  check-trixie  run the scripts in a new Debian 13 root

Change it
  fold          put your edits to mm/, block/ and so on into the patches that
                they mend (PATCH=N: into patch N, which a new file needs)
  tree          make a git tree of the kernel with one commit per patch
  export        write patches/ and the added files from that tree
  build         build the guest kernel
  packages      install the Debian packages (each target installs what it lacks)
  clean         remove the builds; keep the work tree and the compiler cache

Variables
  KERNEL        the kernel: 6.12 (the default) or 7.3
  KERNEL_SRC    your own stock tree or tarball of it, which is only read
  KERNEL_TREE   the work tree; when set, it is built in place of patches/
  SARA_CACHE    where everything generated goes (default: ~/.cache/sara)
endef

BENCH_ARGS ?= --filter headline
SARA_CACHE ?= $(HOME)/.cache/sara

# The shell leaves the tilde in "make KERNEL_SRC=~/linux" to us.
expand_home = $(patsubst ~/%,$(HOME)/%,$(1))
override KERNEL_SRC := $(call expand_home,$(KERNEL_SRC))
override KERNEL_TREE := $(call expand_home,$(KERNEL_TREE))
override SARA_CACHE := $(call expand_home,$(SARA_CACHE))
export KERNEL KERNEL_SRC KERNEL_TREE SARA_CACHE

.PHONY: help demo shell bench deb deb-sarastat deb-again test kunit lint torture mutants \
	build-matrix check-deb check-boot check-trixie fold tree export build packages clean
.NOTPARALLEL:
.SILENT:

help:
	$(info $(HELP)):

demo: build
	tools/bench/bench demo

shell: build
	$(MAKE) -s -C tools/sarastat O="$(SARA_CACHE)/build/sarastat"
	scripts/boot --interactive --share "$(SARA_CACHE)/build/sarastat" -- scripts/guest/shell

bench: build
	scripts/packages bench
	tools/bench/bench run $(BENCH_ARGS)

deb:
	scripts/packages build deb
	scripts/deb $(DEB_ARGS)

deb-sarastat:
	scripts/packages sarastat
	scripts/deb --sarastat $(DEB_ARGS)

deb-again:
	scripts/deb --again $(DEB_ARGS)

test:
	scripts/packages build guest test bench fold
	scripts/test $(TESTS)

kunit: build
	scripts/kunit

lint:
	scripts/packages build lint
	scripts/lint

torture:
	scripts/packages build guest test
	scripts/torture $(TORTURE_ARGS)

mutants:
	scripts/packages build guest test
	scripts/mutants

build-matrix:
	scripts/packages build cross guest test
	scripts/build-matrix

check-deb:
	scripts/packages build guest test deb check-deb
	scripts/check-deb

check-boot: build
	scripts/packages build deb check-boot
	scripts/check-boot

check-trixie: build
	scripts/packages check-deb
	scripts/check-trixie

fold:
	KERNEL= scripts/packages build fold
	scripts/fold $(PATCH)

tree:
	scripts/packages build
	scripts/tree

export:
	scripts/export

build:
	scripts/packages build guest
	scripts/build

packages:
	scripts/packages

clean:
	rm -rf $(foreach dir,build initramfs source tmp,"$(SARA_CACHE)/$(dir)")
