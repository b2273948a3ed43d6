#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An array that hides its geometry, as hardware RAID does, works by the knobs.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

# A loop device passes each request down as it is and tells nothing of strips.
new_array raid0 3 64
knob "$md" mode off
new_loop "$md" --direct-io=on --offset 20KiB

check_idle "without the knobs" "$loop" no-strip
knob "$loop" mode auto

knob "$loop" strip_kb 64
knob "$loop" disks 3
count_splits 64 cold_read "$loop" -b 32 -l "$FILE_KB"
expect "with the wrong offset: strips are split" "$splits" -gt 0

# The first whole strip starts 64 - 20 KiB into the device.
knob "$loop" offset_kb 44
check_stack "with the knobs" "$loop" 64 3

# A mirror of arrays inherits their io_min and io_opt.
new_array raid0 2 64
first=$md
new_array raid0 2 64
new_md raid1 0 "$first" "$md"
expect "io_opt is there" "$(<"$(sysfs_dir "$md")/queue/optimal_io_size")" = 131072
expect "but switches nothing on" "$(knob "$md" strip_kb)" = 0
