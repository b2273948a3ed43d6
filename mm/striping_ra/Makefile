# SPDX-License-Identifier: GPL-2.0

obj-y += hooks.o window.o
obj-y += paper.o paper-stream.o
obj-y += adaptive.o adaptive-stream.o gate.o memory.o
