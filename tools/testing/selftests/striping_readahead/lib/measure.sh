# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# The knobs, and what readers make the page cache and the member disks do.

MODES=(basic extended adaptive)
FILE_KB=8192
# What a stream may read before its windows have grown to a strip.
RAMP_KB=512
# How many splits are allowed after that.
MAX_SPLITS=0
# The seek size of one rotating disk.
SEEK_KB=1536

# set_for_now FILE VALUE: until the scenario or the test ends.
set_for_now() {
	defer write_to "$1" "$(<"$1")"
	write_to "$1" "$2"
}

# knob DEVICE NAME [VALUE]: read or write it.
knob() {
	local file

	file=$(sysfs_dir "$1")/queue/$PREFIX$2
	if (($# > 2)); then
		echo "$3" >"$file"
	else
		echo "$(<"$file")"
	fi
}

mode_of() {
	[[ $(knob "$1" mode) =~ \[(.*)\] ]] && echo "${BASH_REMATCH[1]}"
}

# stat_of DEVICE KEY
stat_of() {
	[[ $'\n'$(knob "$1" stat) =~ $'\n'$2\ ([^$'\n']*) ]] && echo "${BASH_REMATCH[1]}"
}

# count_stat DEVICE KEY COMMAND...: set $count to what the command adds to it.
count_stat() {
	local before

	before=$(stat_of "$1" "$2")
	"${@:3}"
	count=$(($(stat_of "$1" "$2") - before))
}

# stat_is DEVICE KEY OPERATOR WANTED
stat_is() {
	test "$(stat_of "$1" "$2")" "$3" "$4"
}

# geometry_of DEVICE: print the state, the strip in KiB and the disks.
geometry_of() {
	echo "$(stat_of "$1" state) $(knob "$1" strip_kb) $(knob "$1" disks)"
}

# set_read_ahead DEVICE KB
set_read_ahead() {
	echo "$2" >"$(sysfs_dir "$1")/queue/read_ahead_kb"
}

# cold_read FILE [OPTION...]
cold_read() {
	fileio drop "$1" && fileio read "$@"
}

cached_kb_of() {
	local counts

	counts=$(fileio cached "$1")
	echo $((${counts% *} * 4))
}

# window_ends FILE [OPTION...]: in pages, for a cold read of the first MiB.
window_ends() {
	cold_read "$1" -w -l 1024 "${@:2}"
}

# Print the KiB that the devices have read so far.
kb_read_by() {
	local device fields sectors=0

	for device; do
		read -ra fields <"/sys/block/${device#/dev/}/stat"
		sectors=$((sectors + fields[2]))
	done
	echo $((sectors / 2))
}

# trace EVENT COMMAND...: leave the events in $tmp/trace.
trace() {
	local instance=/sys/kernel/tracing/instances/striping_readahead_$$

	if [ ! -d "$instance" ]; then
		mkdir "$instance"
		defer rmdir "$instance"
		echo 0 >"$instance/options/context-info"
	fi
	: >"$instance/trace"
	echo 1 >"$instance/events/$1/enable"
	"${@:2}"
	echo 0 >"$instance/events/$1/enable"
	cat "$instance/trace" >"$tmp/trace"
}

# After "trace striping_ra", print the size in pages of the largest window.
largest_traced_window() {
	awk -F ' size=' '$2 + 0 > max { max = $2 + 0 } END { print max + 0 }' "$tmp/trace"
}

# largest_window COMMAND...: set $window, in KiB. Stock's windows count as 0.
largest_window() {
	trace striping_ra "$@"
	window=$(($(largest_traced_window) * 4))
}

read_ahead_kb_of() {
	echo "$(<"$(sysfs_dir "$1")/queue/read_ahead_kb")"
}

# count_splits STRIP_KB COMMAND...: set $splits to the number of data reads that
# $disks get after the ramp and that begin inside a strip, $ramp_splits to
# those before, and $read_kb to the size of all data reads.
count_splits() {
	local member members=' '

	for member in "${disks[@]}"; do
		read -r member <"/sys/block/${member#/dev/}/dev"
		members+="${member/:/,} "
	done
	trace block/block_rq_issue "${@:2}"
	# block_rq_issue: MAJOR,MINOR FLAGS BYTES () SECTOR + SECTORS ...
	read -r splits ramp_splits read_kb < <(
		awk -v strip=$(($1 * 2)) -v ramp=$((RAMP_KB * 2)) -v members="$members" '
			index(members, " " $2 " ") && $3 ~ /R/ && $3 !~ /M/ {
				if ($6 % strip)
					splits[sectors < ramp]++
				sectors += $8
			}
			END { print splits[0] + 0, splits[1] + 0, sectors / 2 }' "$tmp/trace")
}

# expect_whole_strips DESCRIPTION STRIP_KB COMMAND...: the command reads
# $FILE_KB from the disks, and every strip in one piece.
expect_whole_strips() {
	count_splits "${@:2}"
	if ((read_kb < FILE_KB)); then
		ktap_test_fail "$1: only $read_kb KiB came from the disks"
		return
	fi
	expect "$1: strips are read whole" "$splits" -le "$MAX_SPLITS"
}

# check_modes DESCRIPTION DEVICE STRIP_KB COMMAND...: no mode splits a strip.
# As a control, stock readahead does, given a maximum that fits no strip.
check_modes() {
	local what=$1 device=$2 mode read_ahead_kb

	read_ahead_kb=$(<"$(sysfs_dir "$device")/queue/read_ahead_kb")
	knob "$device" mode off
	set_read_ahead "$device" 100
	count_splits "${@:3}"
	expect "$what, off: strips are split" "$splits" -gt "$MAX_SPLITS"
	set_read_ahead "$device" "$read_ahead_kb"

	for mode in "${MODES[@]}"; do
		knob "$device" mode "$mode"
		expect_whole_strips "$what, $mode" "${@:3}"
	done
	# Left alone, adaptive reads a file this small in few windows.
	knob "$device" factor 7
	expect_whole_strips "$what, adaptive with factor 7" "${@:3}"
	knob "$device" factor auto
	knob "$device" mode auto
}

fails() {
	! "$@" 2>/dev/null
}

# Set $file to a new, contiguous file of $FILE_KB in $mnt.
new_file() {
	file=$mnt/file$((++serial))
	fallocate -l "${FILE_KB}KiB" "$file"
	fileio fill "$file" "$FILE_KB"
}

# check_stack DESCRIPTION DEVICE STRIP_KB DISKS: with no set-up, the device has
# that geometry, and a file on it is read in whole strips.
check_stack() {
	expect "$1: geometry" "$(geometry_of "$2")" = "active $3 $4"
	new_fs ext4 "$2"
	new_file
	check_modes "$1" "$2" "$3" cold_read "$file" -v -b 32
}

# expect_stock_windows DESCRIPTION DEVICE FILE [OPTION...]: the mode in force
# makes the windows that "off" makes.
expect_stock_windows() {
	local mode stock

	mode=$(mode_of "$2")
	knob "$2" mode off
	stock=$(window_ends "${@:3}")
	knob "$2" mode "$mode"
	expect "$1: stock windows" "$(window_ends "${@:3}")" = "$stock"
}

# check_idle DESCRIPTION DEVICE STATE: the feature is idle and says why.
check_idle() {
	expect "$1: state" "$(stat_of "$2" state)" = "$3"
	expect_stock_windows "$1" "$2" "$2"
}

# served_by DISK DEVICE: the device's latest reads are the disk's, so that flash
# beside it is not taken for a cache.
served_by() {
	knob "$2" stat >/dev/null
	dd if="$1" of=/dev/null iflag=direct bs=1M count=1 status=none
	knob "$2" stat >/dev/null
}

# expect_sized DESCRIPTION DEVICE FILE [OPTION...]: a stream gets the right data,
# in windows that the policy has made larger than the usual ones.
expect_sized() {
	expect "$1: state" "$(stat_of "$2" state)" = active
	largest_window cold_read "$3" -b 64 "${@:4}"
	expect "$1: windows are sized" "$window" -gt "$(read_ahead_kb_of "$2")"
}

# check_unaligned DESCRIPTION DEVICE ALIGNMENT: the strips are of no use, and the
# device says why. That idles the paper's modes, but not the adaptive one.
check_unaligned() {
	expect "$1: alignment" "$(stat_of "$2" alignment)" = "$3"
	expect_sized "$1" "$2" "$2" -l 4096
	knob "$2" mode extended
	check_idle "$1, extended" "$2" "$3"
	knob "$2" mode auto
}

# start_readers FILE...: verify each file, over and over, until stop_readers.
start_readers() {
	local file verify=${VERIFY-yes}

	readers=()
	touch "$tmp/keep_reading"
	defer halt_readers
	for file; do
		(
			trap - EXIT
			while cold_read "$file" ${verify:+-v} -b 32; do
				[ -e "$tmp/keep_reading" ] || exit 0
			done
			exit 1
		) &
		readers+=($!)
	done
}

halt_readers() {
	rm -f "$tmp/keep_reading"
	while ((${#readers[@]})) && kill -0 "${readers[@]}" 2>/dev/null; do
		sleep 0.1
	done
}

# stop_readers DESCRIPTION
stop_readers() {
	local pid failed=0

	rm "$tmp/keep_reading"
	for pid in "${readers[@]}"; do
		wait "$pid" || ((++failed))
	done
	readers=()
	expect "$1: the readers got the right data" "$failed" = 0
}
