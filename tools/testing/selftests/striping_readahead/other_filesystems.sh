#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# File systems that give no block map read correctly, with stock windows.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires mkfs.btrfs mkfs.f2fs
requires_fs btrfs f2fs
start

on_fs() {
	local mode

	new_array raid0 3 64
	new_fs "$1" "$md"
	new_file
	for mode in "${MODES[@]}"; do
		knob "$md" mode "$mode"
		check "$1, $mode: the data is right" cold_read "$file" -v -b 32
		expect_stock_windows "$1, $mode" "$md" "$file"
	done
}

scenario on_fs btrfs
scenario on_fs f2fs
