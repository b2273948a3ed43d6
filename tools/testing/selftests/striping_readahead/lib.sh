# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash source-path=SCRIPTDIR
# Every test sources this, names what else it needs, and calls start.

TEST_DIR=$(realpath "$(dirname "$0")")
PATH=$TEST_DIR:$PATH

. "$TEST_DIR/lib/harness.sh"
. "$TEST_DIR/lib/devices.sh"
. "$TEST_DIR/lib/measure.sh"

((EUID == 0)) || skip_all "needs root"
requires fallocate fileio losetup mdadm mkfs.ext4
requires_fs ext4
modprobe -qa loop md-mod 2>/dev/null
[ -e /proc/mdstat ] || skip_all "needs md"
compgen -G "/sys/block/*/queue/${PREFIX}mode" >/dev/null ||
	skip_all "needs CONFIG_STRIPING_AWARE_READAHEAD"
[ -n "${UNTRACED-}" ] || [ -d /sys/kernel/tracing/events/block ] ||
	skip_all "needs tracefs in /sys/kernel/tracing"
grep -q 'KernelPageSize: *4 kB' /proc/self/smaps || skip_all "needs 4 KiB pages"
