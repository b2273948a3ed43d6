# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# For test.sh: --compare on /mnt, which is a volume on md2.

INSTANCES=/sys/kernel/tracing/instances

# The mode written on the array, that on the volume, and its read_ahead_kb.
settings() {
	sed -n 's/^written_mode //p' {"$ARRAY","$VOLUME"}/striping_aware_read_ahead_stat |
		cat - "$VOLUME/read_ahead_kb" | xargs
}

# await FILE TEXT: until that queue file of the volume holds TEXT.
await() {
	local try

	for ((try = 0; try < 2000; try++)); do
		[[ $(<"$VOLUME/$1") != *"$2"* ]] || return 0
		sleep 0.01
	done
	output=$(</tmp/said)
	verdict 1 "the comparison writes $2"
}

# start ARG...: a comparison in the background, until it has switched to stock.
start() {
	/usr/bin/env --default-signal "$sarastat" --compare --json --time 1m --period 0.3s \
		"$@" /mnt >/tmp/result 2>/tmp/said &
	pid=$!
	await striping_aware_read_ahead_mode '[off]'
}

finish() {
	status=0
	wait "$pid" 2>/dev/null || status=$?
	output=$(</tmp/result)
}

# counted COMMAND...: the totals of a comparison during which COMMAND runs.
counted() {
	sync
	echo 1 >/proc/sys/vm/drop_caches
	start
	"$@" &>/dev/null
	kill "$pid"
	finish
}

cached_and_wasted() {
	dd if=/mnt/big of=/dev/null bs=100k count=41
	dd if=/mnt/big of=/dev/null bs=1M count=4
	dd if=/mnt/tiny of=/dev/null bs=1M
}

mapped() {
	fio --name=map --filename=/mnt/big --ioengine=mmap --size=2m --fadvise_hint=0
}

other_io() {
	local block

	for block in 500 1500 2500; do
		dd if=/mnt/big of=/dev/null bs=4k skip=$block count=1
	done
	dd if=/mnt/big of=/dev/null bs=4k count=20 iflag=direct
	dd if=/mnt/big of=/dev/null bs=1M skip=12
}

"${1%/*}/test-verdict" || failures=$((failures + 1))

dd if=/dev/zero of=/mnt/big bs=1M count=16 2>/dev/null
dd if=/dev/zero of=/mnt/tiny bs=4k count=3 2>/dev/null
echo 256 >"$VOLUME/read_ahead_kb"

# 4100 KiB end in the 65th sample of 64 KiB, and the tiny file has 12 KiB.
counted cached_and_wasted
expect_json '.[0].whole_run.delivered_bytes == (65 * 64 + 12) * 1024'
counted mapped
expect_json '.[0].whole_run.delivered_bytes == 2 * 1024 * 1024'
counted other_io
expect_json '.[0].whole_run.other_ios == 23'

# A stream that is under way has four seconds of readahead in hand.
dd if=/dev/zero of=/mnt/long bs=1M count=96 oflag=direct 2>/dev/null
dd if=/mnt/long of=/dev/null bs=1M count=8 2>/dev/null
fio --name=slow --thread --filename=/mnt/long --bs=64k --rate=2m --invalidate=0 >/dev/null &
reader=$!
until awk '/^rchar/ { exit $2 < 500000 }' /proc/$reader/io; do sleep 0.1; done
output=$("$sarastat" --compare --json --time 16s --period 0.5s /mnt 2>/dev/null)
kill $reader
wait $reader || true
expect_json '.[0].periods | length >= 8 and all(.delivered_bytes > 0)'

start --time 4s
finish
expect_json '.[0] | .pairs >= 4 and (.periods | length) == 2 * .pairs and .lost_events == 0'
expect_json '[.[0].periods | _nwise(2) | map(.side) | sort] | unique == [["stock", "trial"]]'
expect_json '.[0].devices | map(.device) | sort == ["dm-0", "md2", "model2", "model3"]'
expect_json '.[0].devices[] | select(.level == "raid0") | .strip_kb == 64 and .disks == 2'
expect_json '.[0].devices[0].device and (tostring | test("/(mnt|tmp|dev|sys)|my-") | not)'
expect_equal "after a whole run" "$status $(settings)" "0 auto auto 256"

expect 0 '%  stock: .*MB/s delivered.*Too little load to tell' --compare --time 2s model2

echo extended >"$ARRAY/striping_aware_read_ahead_mode"
for signal in INT TERM HUP TSTP USR1; do
	start --against 4M
	kill -$signal "$pid"
	finish
	expect_equal "after SIG$signal" "$status $(settings)" \
		"$((128 + $(kill -l $signal))) extended auto 256"
done
expect_json '.[0] | .interrupted and .verdict == "inconclusive" and .against_kb == 4096'

# A mode that was written stays written, though it is the default.
echo auto >"$ARRAY/striping_aware_read_ahead_mode"
echo adaptive >"$VOLUME/striping_aware_read_ahead_mode"
start --against 4M --period 1s
await read_ahead_kb 4096
kill -STOP "$pid"
expect 1 'another comparison is running' --compare /mnt
expect 0 '^dm-0: .*mode off' /mnt
kill -KILL "$pid"
finish
expect_equal "after SIGKILL" "$(settings)" "off off 4096"
expect_equal "its tracing is on" "$(cat $INSTANCES/sarastat-*/tracing_on)" 0
output=$(setpriv --reuid 65534 "$sarastat" --check /mnt) || true
expect_equal "the advice to a user" "$(grep '^    ' <<<"$output")" "    sudo sarastat --check"
expect 0 'a comparison was killed; restored.*mode adaptive' /mnt
expect_equal "after the next run" "$(settings)" "auto adaptive 256"
expect_equal "instances in tracefs" "$(find $INSTANCES -mindepth 1 -maxdepth 1 | wc -l)" 0

start --period 1s
kill -STOP "$pid"
echo basic >"$VOLUME/striping_aware_read_ahead_mode"
kill -CONT "$pid"
finish
expect_equal "after somebody else's write" "$status $(settings)" "1 auto basic 256"

echo off >"$VOLUME/striping_aware_read_ahead_mode"
expect 1 'the mode is off.*--mode adaptive$' --compare --time 2s /mnt
start --mode Adaptive
await striping_aware_read_ahead_mode '[adaptive]'
kill "$pid"
finish
expect_equal "after a trial of another mode" "$(settings)" "auto off 256"

output=$(setpriv --reuid 65534 "$sarastat" --compare /mnt 2>&1) && status=0 || status=$?
expect_equal "without root" "$status ${output##*, }" "1 so it needs root"
