#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Random writes to every knob get EINVAL and change nothing, or have a bounded
# effect. SEED=N repeats or varies the run.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
start

ROUNDS=600
WORDS=(auto off basic extended adaptive AUTO nan 0x10 010 +4 1e3 %s%n '' ' ' $'4\n4')
declare -A LIMIT=([strip_kb]=262144 [threshold]=65535 [factor]=4096 [kb]=262144
		  [disks]=4096 [offset_kb]=262144 [flight_kb]=262144)

pick_value() {
	case $((RANDOM % 8)) in
	0 | 1) value=$((RANDOM % 64 * 4)) ;;
	2) value=$(((1 << RANDOM % 20) + RANDOM % 3 - 1)) ;;
	3) value=$(((1 << (30 + RANDOM % 33)) + RANDOM % 2 * 64)) ;;
	4) value=-$RANDOM ;;
	5) printf -v value "%d%0$((RANDOM % 4000))d" $((RANDOM + 1)) 0 ;;
	*) value=${WORDS[RANDOM % ${#WORDS[@]}]} ;;
	esac
}

# Count the write as accepted, rejected or wrong.
write_once() {
	local name=${KNOBS[RANDOM % ${#KNOBS[@]}]} path before after error

	path=$queue/$PREFIX$name
	pick_value
	read -r before <"$path"
	if write_whole "$path" "$value" 2>"$tmp/error"; then
		((++accepted))
		read -r after <"$path"
		[ "$name" != mode ] && ((after > LIMIT[$name])) || return 0
	else
		((++rejected))
		read -r after <"$path"
		read -r error <"$tmp/error"
		[[ $error != *'Invalid argument' || $after != "$before" ]] || return 0
	fi
	echo "# writing '${value:0:40}' took $name from '$before' to '$after'"
	((++wrong))
}

# The shell's own echo may write a long value in pieces.
write_whole() {
	echo "$2" >"$tmp/value"
	cat "$tmp/value" >"$1"
}

write_and_read() {
	local round

	for ((round = 1; round <= ROUNDS; round++)); do
		write_once
		((round % 20)) || cold_read "$file" -v -b 32 || ((++bad_reads))
	done
}

export LC_ALL=C
RANDOM=${SEED:=1}
echo "# SEED=$SEED"
FILE_KB=2048
new_array raid0 3 64
queue=$(sysfs_dir "$md")/queue
new_fs ext4 "$md"
new_file

accepted=0 rejected=0 wrong=0 bad_reads=0
trace striping_ra write_and_read
check "some writes were accepted, some not" test "$accepted" -gt 50 -a "$rejected" -gt 50
expect "each was bounded or changed nothing" "$wrong" = 0
expect "reads in between were right" "$bad_reads" = 0
expect_up_to "the feature was at work, with windows of at most 256 MiB" \
	"$(largest_traced_window)" 65536
