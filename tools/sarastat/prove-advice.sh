#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# For prove-advice: run a cell of the benchmark in the guest, and have sarastat
# watch from its first snapshot to its last.

set -eu

watch_run() {
	local device=md0 pid status=0

	until [ -e /tmp/run/before ]; do sleep 0.02; done
	[ -e /sys/block/md0 ] || device=model0
	LD_LIBRARY_PATH=/tmp/advise /tmp/advise/sarastat --advise --json --time 1d $device \
		>/tmp/advise/advice.json &
	pid=$!
	until [[ -e /tmp/run/after || ! -e /tmp/run ]]; do sleep 0.02; done
	kill $pid 2>/dev/null || true
	wait $pid || status=$?
	[[ $status = 0 || $status = 143 ]]
}

# Nothing may wait for the host while the clock matters.
mkdir /tmp/advise
cp /share/sarastat /tmp/advise/
LD_TRACE_LOADED_OBJECTS=1 /tmp/advise/sarastat | awk '$2 == "=>" { print $3 }' |
	xargs cp -L -t /tmp/advise

watch_run &
/repo/tools/bench/sh/cell
wait $!
cp /tmp/advise/advice.json /share/
