#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The window sequences of figures 3, 4 and 5 of the paper: two disks, 64 KiB
# strips, a 64 KiB maximum and 8 KiB reads of the raw array.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

# expect_ends DESCRIPTION END...
expect_ends() {
	local ends

	read -ra ends < <(window_ends "$md")
	expect "$1" "${ends[*]:0:$#-1}" = "${*:2}"
}

new_array raid0 2 64
set_read_ahead "$md" 64

knob "$md" mode off
expect_ends "figure 3: stock" 4 12 28 44 60
knob "$md" mode basic
expect_ends "figure 4: basic" 4 12 16 32 48
knob "$md" mode extended
knob "$md" factor 1
expect_ends "figure 5: extended" 4 12 32 48
