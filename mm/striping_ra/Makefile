# SPDX-License-Identifier: GPL-2.0

obj-y += cache.o
obj-y += paper.o
obj-y += device.o
obj-y += account.o
obj-y += map.o
obj-y += submit.o
obj-y += paper-stream.o
obj-y += size.o
obj-y += habit.o
obj-y += handover.o
obj-y += memory.o
obj-y += adaptive.o
obj-y += stream.o
obj-y += around.o
obj-y += willneed.o
obj-y += prepare.o
obj-y += retry.o
obj-y += hooks.o
obj-$(CONFIG_STRIPING_AWARE_READAHEAD_DEBUG) += debug.o

obj-$(CONFIG_STRIPING_AWARE_READAHEAD_KUNIT_TEST) += tests/layout.o
obj-$(CONFIG_STRIPING_AWARE_READAHEAD_KUNIT_TEST) += tests/paper.o
obj-$(CONFIG_STRIPING_AWARE_READAHEAD_KUNIT_TEST) += tests/size.o
