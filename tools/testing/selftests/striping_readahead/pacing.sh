#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each rotating disk has a bounded part of the windows in flight, holds the rest,
# and lets other I/O past. The disks stand still, so that this can be counted.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source-path=SCRIPTDIR source=lib/stalled.sh
. "$TEST_DIR/lib/stalled.sh"
requires ionice
grep -qsw io /sys/fs/cgroup/cgroup.controllers || skip_all "needs the io cgroup"
start
set_expiry N

# accounts_for KB: so much is held or in flight. Sets $held, and forks nothing.
accounts_for() {
	local stat=/sys/block/${md#/dev/}/queue/${PREFIX}stat

	[[ $(<"$stat") =~ held_kb.([0-9]+).*flight_kb.([0-9]+) ]]
	held=${BASH_REMATCH[1]}
	((held + BASH_REMATCH[2] == $1))
}

# A disk that does not answer gets nothing for two seconds, and then its fill.
outlast_pause() {
	sleep 3
}

# Unlike sleep(1), this starts no program.
nap() {
	read -rt "$1" <>"$tmp/silence" || true
}

is_stopped() {
	grep -qsF "(fileio) T " "/proc/$1/stat"
}

# wake PID KB: return once so much is held or in flight.
wake() {
	local deadline=$((SECONDS + 60))

	kill -CONT "$1"
	until accounts_for "$2"; do
		((SECONDS < deadline))
		nap 0.02
	done
}

# A disk that has not answered for a window gets no other for two seconds, although
# there is room. The readers are started beforehand, so little has to run meanwhile.
passed_over() {
	local FILE_KB=4096 files file held

	new_files 2
	mkfifo "$tmp/silence"
	stall
	for file in "${files[@]}"; do
		fileio read "$file" -z -v -b $((FILE_KB / 2)) &
		crowd+=($!)
		eventually is_stopped $!
	done
	wake "${crowd[0]}" "$FILE_KB"
	nap 0.3
	wake "${crowd[1]}" $((2 * FILE_KB))
	# The pacer's worker has its turn.
	nap 0.1
	accounts_for $((2 * FILE_KB))
	expect "a window that is passed over holds the next back" "$held" = "$FILE_KB"
	check "a window that is stuck does not" \
		eventually stat_is "$md" flight_kb = $((2 * FILE_KB))
	finish_crowd "passed over"
}

bounded() {
	local flight paced batches ms

	expect "a rotating array is paced" "$(stat_of "$md" pace)" = active
	paced=$(stat_of "$md" paced_kb)
	batches=$(stat_of "$md" held_batches)
	ms=$(stat_of "$md" held_ms)
	stall
	for file in "${files[@]:1}"; do
		join_crowd "$file"
	done
	check "every window is held or in flight" eventually accounts_for $((CROWD_KB - FILE_KB))
	outlast_pause
	flight=$(stat_of "$md" flight_kb)
	expect_up_to "only some are in flight" "$flight" $((CROWD_KB * 3 / 4))
	join_crowd "${files[0]}"
	check "so is one more" eventually accounts_for "$CROWD_KB"
	expect "it adds nothing to what is in flight" "$(stat_of "$md" flight_kb)" = "$flight"
	finish_crowd "a crowd"
	expect "all of it is counted as paced" $(($(stat_of "$md" paced_kb) - paced)) = "$CROWD_KB"
	expect "a window is one batch on each disk" \
		$(($(stat_of "$md" held_batches) - batches)) = $((2 * CROWD))
	expect "the time that they were held is counted" \
		"$(stat_of "$md" held_ms)" -gt $((ms + 3000))
	check "nothing is left" is_drained "$md"
}

hold_and_finish() {
	hold "$1"
	finish_crowd "$1"
}

tracepoints() {
	trace striping_ra hold_and_finish tracing
	expect "each bio is traced as held, and as released in its turn" \
		"$(traced_kb hold) $(traced_kb release reason=turn)" = "$CROWD_KB $CROWD_KB"
}

# in_flight_with KB: what the disks have in flight with that flight_kb.
in_flight_with() {
	knob "$md" flight_kb "$1"
	defer knob "$md" flight_kb auto
	expect "flight_kb $1 reaches the disks" "$(knob "${members[1]}" flight_kb)" = "$1"
	hold "flight_kb $1"
	outlast_pause
	expect "flight_kb $1 is what each disk has in flight" \
		"$(stat_of "$md" flight_kb)" = $((2 * $1))
	finish_crowd "flight_kb $1"
}

without_flight() {
	knob "$md" flight_kb 0
	defer knob "$md" flight_kb auto
	unpaced "flight_kb 0" off
}

# The one that came last is the smallest.
late_small_window() {
	hold "a small window"
	sleep "${LINGER:-0}"
	REQUEST_KB=2048 join_crowd "$small"
	finish_crowd "a small window"
}

# Set $before to the KiB that a disk releases before the small window's last bio.
# The large windows are four times as large, so no sweep takes them together.
release_order() {
	local CROWD=3 FILE_KB=16384 small

	new_valved_array raid0 2 512
	new_crowd_files "$md"
	knob "$md" flight_kb 2048
	FILE_KB=4096 new_file
	small=$file
	fileio drop "$small"
	trace striping_ra late_small_window
	before=$(awk '/_hold: / { last = $2 " " $3; disk = $2 }
		     /_release: / { if ($2 " " $3 == last) print done[$2] / 2
				    done[$2] += substr($4, 9) }' "$tmp/trace" | tail -n 1)
}

fair_order() {
	local before

	release_order
	expect_up_to "a small window waits only for the large one that is leaving" \
		"$before" $((8192 + 2048))
}

# If the expiry itself comes first, the order is the same.
overdue_first() {
	local before LINGER=4

	set_expiry Y
	release_order
	expect "windows that have waited long go before a small one" "$before" -gt $((2 * 8192))
}

# gate_last_mib: set $gate, which stops only the first member's last MiB.
gate_last_mib() {
	local front=$(((DISK_MB - 1) * 2048))

	new_dm "0 2048 linear ${bare[0]} $front"
	gate=$dm
	# Slow enough to be watched, and too fast for a window to seem passed over.
	printf '%s\n' "0 $front delay ${bare[0]} 0 40 ${bare[0]} 0 0" \
		"$front 2048 linear $gate 0" | dmsetup reload "${valves[0]}"
	dmsetup resume "${valves[0]}"
	defer set_delay 0 0
}

# Until the first member holds nothing, count how often it is idle although it holds some.
count_pauses() {
	local stat deadline=$((SECONDS + 60)) idle=0

	stat=$(sysfs_dir "${members[0]}")/queue/${PREFIX}stat
	pauses=0
	while [[ $(<"$stat") =~ held_kb.[1-9][0-9]*.flight_kb.([0-9]+) ]]; do
		((SECONDS < deadline))
		# A single look could fall between a completion and the worker.
		idle=$((BASH_REMATCH[1] ? 0 : idle + 1))
		((idle != 2)) || ((++pauses))
	done
}

yield() {
	local CROWD=4 gate pauses

	new_valved_array raid0 2 512
	new_crowd_files "$md"
	knob "$md" flight_kb 1024
	gate_last_mib
	hold "a late neighbour"
	dmsetup suspend "$gate"
	defer dmsetup resume "$gate"
	join_directly "${members[0]}" $((DISK_MB * 256 - 1))
	unstall
	count_pauses
	expect "a disk pauses its windows for a late neighbour" "$pauses" -gt 0
	check "but they all get through while it waits" is_waiting "${crowd[-1]}" dd
	dmsetup resume "$gate"
	await_crowd "a late neighbour"
}

has_more_in_flight() {
	(($(reads_in_flight) > $1))
}

# goes_past DESCRIPTION COMMAND...
goes_past() {
	local reads held neighbours

	reads=$(reads_in_flight)
	held=$(stat_of "$md" held_kb)
	neighbours=$(stat_of "$md" neighbours)
	"${@:2}"
	check "$1 reaches the disk" eventually has_more_in_flight "$reads"
	expect_up_to "$1 leaves the windows held" "$held" "$(stat_of "$md" held_kb)"
	expect "$1 counts as a neighbour" "$(stat_of "$md" neighbours)" -gt "$neighbours"
}

neighbours() {
	local late small

	FILE_KB=64 new_file
	small=$file
	fileio drop "$small"
	new_loop "$md" --direct-io=on --read-only
	settle
	late=$(stat_of "$md" late)
	stall
	gather_crowd
	eventually accounts_for "$CROWD_KB"
	outlast_pause
	goes_past "a direct read" join_directly "$md"
	REQUEST_KB=64 goes_past "a small file" join_crowd "$small"
	goes_past "a kernel thread's read" join_directly "$loop"
	# However fast the machine is, they have now waited too long.
	sleep 1
	finish_crowd "beside neighbours"
	expect "neighbours who waited count as late" "$(stat_of "$md" late)" -ge $((late + 3))
}

crowd_at_low_priority() {
	gather_crowd ionice -c 2 -n 6
	expect "in a cgroup: windows are held" "$(stat_of "$md" held_kb)" -gt 0
	finish_crowd "in a cgroup"
}

# Print the KiB that $cgroup has been charged for reading from the members.
kb_charged() {
	local member

	for member in "${members[@]}"; do
		grep "^$(number_of "$member") " "$cgroup/io.stat"
	done | awk -F 'rbytes=' '{ bytes += $2 } END { print bytes / 1024 }'
}

identity() {
	local cgroup member

	echo +io >/sys/fs/cgroup/cgroup.subtree_control
	new_cgroup 256
	stall
	trace block/block_rq_issue crowd_at_low_priority
	expect "held bios are charged to their cgroup" "$(kb_charged)" = "$CROWD_KB"
	member=$(number_of "${members[0]}")
	# block_rq_issue: MAJOR,MINOR FLAGS BYTES () SECTOR + SECTORS CLASS,HINT,LEVEL
	expect "held bios keep their priority" "$(awk -v member="${member/:/,}" '
		$2 == member && $3 == "RA" { print $9 }' "$tmp/trace" | sort -u)" = be,0,6
}

poke_all() {
	for file in "${files[@]}"; do
		fileio read "$file" -m nowait -b $((FILE_KB / 2)) -l $((FILE_KB / 2))
	done
}

nowait() {
	shorten_queues
	stall
	poke_all &
	check "RWF_NOWAIT does not sleep on full queues" eventually has_exited $!
	check "and gets its windows" eventually accounts_for "$CROWD_KB"
	unstall
	wait $!
	check "they are read although their readers have gone" eventually is_drained "$md"
}

real_time() {
	stall
	gather_crowd ionice -c 1
	expect "the real-time class is not held" "$(stat_of "$md" held_kb)" = 0
	finish_crowd "real time"
}

# unpaced DESCRIPTION PACE
unpaced() {
	local before

	expect "$1: pace" "$(stat_of "$md" pace)" = "$2"
	before=$(stat_of "$md" paced_kb)
	stall
	gather_crowd
	join_directly "$md"
	expect "$1: nothing is held" "$(stat_of "$md" held_kb)" = 0
	finish_crowd "$1"
	expect "$1: nothing was paced" "$(stat_of "$md" paced_kb)" = "$before"
}

in_mode() {
	knob "$md" mode "$1"
	defer knob "$md" mode auto
	unpaced "mode $1" off
}

under_bfq() {
	local member

	for member in "${members[@]}"; do
		set_scheduler "$member" bfq
	done
	unpaced BFQ scheduler
}

on_flash() {
	ROTATIONAL=0 new_valved_array raid0 2 512
	new_crowd_files "$md"
	knob "$md" mode adaptive
	unpaced "on flash" flash
	expect "flash: the windows were ours all the same" "$(stat_of "$md" windows)" -gt 0
}

flash_member() {
	local paced

	new_valved_array raid0 2 512
	new_crowd_files "$md"
	write_to "$(sysfs_dir "${members[1]}")/queue/rotational" 0
	paced=$(stat_of "${members[1]}" paced_kb)
	served_by "${members[0]}" "$md"
	stall
	gather_crowd
	expect "a disk beside flash holds windows" "$(stat_of "${members[0]}" held_kb)" -gt 0
	finish_crowd "a disk beside flash"
	expect "that flash paces none" "$(stat_of "${members[1]}" paced_kb)" = "$paced"
}

on_disks() {
	new_valved_array raid0 2 512
	new_crowd_files "$md"
	scenario passed_over
	scenario bounded
	scenario tracepoints
	scenario in_flight_with 2048
	scenario without_flight
	scenario neighbours
	scenario identity
	scenario nowait
	scenario in_mode off
	scenario in_mode extended
	scenario real_time
	scenario under_bfq
}

# While the disks stand still, md sees one copy as busy and the other as idle.
mirrors() {
	local member before=() index used=0

	new_valved_array raid10 4 64
	CROWD=1 new_crowd_files "$md"
	stall
	for member in "${members[@]}"; do
		before+=("$(kb_read_by "$member")")
	done
	gather_crowd
	finish_crowd raid10
	for index in "${!members[@]}"; do
		(($(kb_read_by "${members[index]}") == before[index])) || ((++used))
	done
	expect "raid10 reads a window from one copy" "$used" = 2
}

scenario on_disks
scenario fair_order
scenario overdue_first
scenario yield
scenario on_flash
scenario flash_member
scenario mirrors
