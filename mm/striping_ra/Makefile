# SPDX-License-Identifier: GPL-2.0

obj-y += hooks.o window.o read.o
obj-y += paper.o paper-stream.o
obj-y += room.o
obj-y += gate.o
obj-y += adaptive.o adaptive-state.o adaptive-stream.o
obj-y += adaptive-around.o

obj-$(CONFIG_STRIPING_AWARE_READAHEAD_KUNIT_TEST) += tests/layout.o
obj-$(CONFIG_STRIPING_AWARE_READAHEAD_KUNIT_TEST) += tests/paper.o tests/adaptive.o
