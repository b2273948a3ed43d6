# SPDX-License-Identifier: GPL-2.0
CFLAGS += -O2 -Wall

TEST_PROGS := $(filter-out lib.sh,$(wildcard *.sh))
TEST_FILES := lib.sh lib
TEST_GEN_FILES := fileio
LOCAL_HDRS := fileio.h

include ../lib.mk
