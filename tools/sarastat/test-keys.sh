# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# For test.sh: states that no test can bring about at will, in a made-up queue of /mnt's volume.

# queue KEY=VALUE...: the keys come in an order that the kernel does not have.
queue() {
	printf '%s\n' "$@" written_mode=auto alignment=active state=active | tr '=' ' ' >/tmp/stat
	cp /tmp/stat "$VOLUME/stat.new"
	mv "$VOLUME/stat.new" "$VOLUME/striping_aware_read_ahead_stat"
}

mount -t tmpfs none "$VOLUME"
echo 'off basic extended [adaptive]' >"$VOLUME/striping_aware_read_ahead_mode"
echo 128 >"$VOLUME/read_ahead_kb"

queue pace=active
expect 0 '^OK: ' --check /mnt
expect 0 'sized_by +ms_held +left_for.* - +- +-$' /mnt
output=$("$sarastat" --json /mnt)
expect_json '.[0].devices[0] | [.held_ms, .held_batches, .expired, .flight_limit_kb, .left] ==
			       [0, 0, 0, null, {}]'

echo 12288 >"$VOLUME/striping_aware_read_ahead_flight_kb"
queue pace=busy expired=2 held_batches=8 held_ms=1500 left_limit=3 left_busy=7 by_fill=4 windows=4
expect 0 '\(pace: busy\).* fill +187\.5 +busy.dm-0: .*hold limit 2 times' /mnt
expect 1 '^WARNING: .* applies to 1 of 1 file system, but.*hold limit 2 times' --check /mnt
output=$("$sarastat" --json /mnt)
expect_json '.[0].devices[0] | [.held_ms, .held_batches, .expired, .flight_limit_kb, .left] ==
			       [1500, 8, 2, 12288, { limit: 3, busy: 7 }]'
DISK_STAT=/sys/block/model2/queue/striping_aware_read_ahead_stat
mount --bind /tmp/stat $DISK_STAT
serve
umount $DISK_STAT
expect_valid_metrics "the pacer's keys"
expect_equal "the pacer's metrics" "$(for name in held_seconds held_batches expired; do
	metric "${name}_total{device=\"dm-0\".*disk=\"model2\"}"
done | xargs)" '1.500 8 2'
expect_equal "the limit" "$(metric 'flight_limit_bytes{device="dm-0".*}')" 12582912
expect_equal "windows left" "$(metric 'left_windows_total{device="dm-0".*reason="limit"}')" 3

# The mean is of the batches in the interval. A sum that falls has not grown.
exec {reports}< <("$sarastat" /mnt 2 2)
read -r -u $reports _
queue pace=crowded expired=1 held_batches=10 held_ms=1540 left_limit=5 left_busy=7 windows=4
output=$(cat <&$reports)
[[ $output =~ \(pace:\ crowded\).*\ 20\.0\ +limit$ ]] && wrong=0 || wrong=1
verdict "$wrong" "ms_held and left_for cover the interval"

echo 0 >"$VOLUME/striping_aware_read_ahead_flight_kb"
queue pace=off
expect 0 'not paced: flight_kb is 0' /mnt
expect 0 'not paced.*echo auto >.*/dm-0/queue/striping_aware_read_ahead_flight_kb' --check /mnt
umount "$VOLUME"
