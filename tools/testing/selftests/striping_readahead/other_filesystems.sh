#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# File systems that give no block map get sized windows in the adaptive mode,
# and stock's in the others.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires btrfs mkfs.btrfs mkfs.exfat mkfs.f2fs
requires_fs btrfs exfat f2fs
start

# btrfs reads ahead by a setting of its own.
BTRFS_KB=4096

# on_fs TYPE
on_fs() {
	local what=$1${MOUNT_OPTIONS:+ with $MOUNT_OPTIONS}

	new_array raid0 3 64
	new_fs "$1" "$md"
	fileio fill "$mnt/file" 16384
	largest_window cold_read "$mnt/file" -v -b 64
	expect "$what: windows are sized" "$window" -gt "$BTRFS_KB"
	knob "$md" mode extended
	expect_stock_windows "$what, extended" "$md" "$mnt/file"
}

scenario on_fs btrfs
MOUNT_OPTIONS=compress-force=zstd scenario on_fs btrfs
scenario on_fs f2fs
scenario on_fs exfat
