# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# For test.sh: --advise on /mnt, whose volume is off and whose disks now take their time.

# load FIO_OPTION...: readers of four parts of a file, until the next load.
load() {
	unload
	echo 1 >/proc/sys/vm/drop_caches
	fio --name=load --thread --filename=/mnt/long --size=24m --offset_increment=24m \
	    --numjobs=4 --bs=64k --fadvise_hint=0 --time_based --runtime=1h "$@" >/dev/null &
	reader=$!
	await_reads
}

await_reads() {
	until awk '/^sysc/ { calls += $2 } END { exit calls < 150 }' /proc/"$reader"/io; do
		sleep 0.1
	done
}

unload() {
	[ -n "$reader" ] || return 0
	kill "$reader"
	wait "$reader" || true
	reader=''
}

advise() {
	output=$("$sarastat" --advise --json "$@" /mnt 2>/dev/null) || true
}

# parts_load FIO_OPTION...: each pass opens its file again, so a new read_ahead_kb reaches it.
parts_load() {
	unload
	fio --name=load --thread --directory=/mnt --bs=16k --fadvise_hint=0 --loops=100000 \
	    "$@" >/dev/null &
	reader=$!
	await_reads
}

"${1%/*}/test-prospect" || failures=$((failures + 1))

reader=''
expect 2 'advise takes several' --compare --against 1M,4M /mnt
expect 2 'must be from 4 to' --advise --against 1M,,4M /mnt
expect 2 'mode needs --compare' --advise --mode basic /mnt
expect 2 'at least 36 times' --advise --against 1M,4M,1024 --time 30s --period 1s /mnt
expect 0 '^Nothing to gain: this is flash' advise model1
output=$(setpriv --reuid 65534 "$sarastat" --advise /mnt 2>&1) && status=0 || status=$?
expect_equal "--advise without root" "$status ${output##*, }" "1 so it needs root"

echo auto >"$VOLUME/striping_aware_read_ahead_mode"
expect 1 'try --compare --against' --advise --against 4M /mnt
expect 0 'the disks are idle.*at work here already' --advise --time 2s /mnt
echo off >"$ARRAY/striping_aware_read_ahead_mode"
echo 128 >"$VOLUME/read_ahead_kb"
for part in 0 1 2 3; do
	dd if=/dev/zero of=/mnt/part$part bs=1M count=16 oflag=direct 2>/dev/null
done
echo 1 >/sys/module/diskmodel/parameters/delay

load --direct=1
expect 0 'Nothing to gain: most reads are direct' --advise --time 2s /mnt
load --rw=randwrite --direct=1
expect 0 'Nothing to gain: the load is mostly writes' --advise --time 2s /mnt
load --rw=randread --bs=4k
expect 0 'Nothing to gain: the reads are small and scattered' --advise --time 2s /mnt
# One reader takes turns among four files, so that no stream can keep the arm.
parts_load --filename=part0:part1:part2:part3 --file_service_type=roundrobin
advise --time 3s
expect_json '.[0] | .disks == ["model2", "model3"] and .reason == "seeks" and
		    .stream_percent > 80 and .other_read_bytes == 0 and .gain.high > 1.5'

# 16 KiB is far too little, and 4 is worse.
echo 16 >"$VOLUME/read_ahead_kb"
parts_load "--filename_format=part\$jobnum" --size=4m --numjobs=4
advise --against 2M,4 --time 54s --period 0.8s
expect_json '.[0] | (.trials | map(.read_ahead_kb)) == [4, 2048] and .best_kb == 2048 and
		    (.counts_unread | not)'
expect_equal "after the trials" "$(settings)" "off auto 16"
jq -r .udev_rules <<<"$output" >/run/udev/rules.d/90-read-ahead.rules
udevadm test --action=change /sys/block/dm-0 &>/dev/null
expect_equal "after the rule" "$(settings)" "off auto 2048"
unload
echo 0 >/sys/module/diskmodel/parameters/delay
