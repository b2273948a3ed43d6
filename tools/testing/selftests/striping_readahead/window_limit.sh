#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# No window passes 256 MiB, however large the knobs' product is.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
(($(awk '/^MemAvailable/ { print $2 }' /proc/meminfo) > 800 * 1024)) ||
	skip_all "needs 800 MiB of memory"
start

DISK_MB=512 new_array raid0 3 64
set_read_ahead "$md" 4192256
knob "$md" mode extended
knob "$md" strip_kb 262144
knob "$md" factor 4096
knob "$md" offset_kb 4096

# A sequential fault asks for as much as it may have.
trace striping_ra fileio read "$md" -m mmap -a sequential -l 8
expect "the window is as large as it may be" "$(largest_traced_window)" -gt 1000
expect "and no larger" "$(largest_traced_window)" -le 65536
