#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# For prove: run the named loads in the guest, and leave the results in /share.

set -eu
MODE=/sys/block/md0/queue/striping_aware_read_ahead_mode
# The whole runs scatter too, so they are several times as long as the measured periods.
RAMP=15 WHOLE=300
FIO=(fio --thread --directory=/mnt "--filename_format=\$jobnum/data" --size=512m --eta=never
     --clocksource=clock_gettime)

make_files() {
	insmod /lib/diskmodel.ko profile=5400rpm disks=2 gib=16 delay=0 fill_files=0 cpu_speed=1
	mdadm --create /dev/md0 --quiet --level=0 --chunk=256 --raid-devices=2 /dev/model[01]
	mkfs.xfs -q -K -d agcount=9 -l size=64m /dev/md0 2>/dev/null
	mount -o noatime /dev/md0 /mnt
	for i in {0..6}; do
		mkdir "/mnt/$i"
		dd if=/dev/zero of="/mnt/$i/data" bs=16M count=32 oflag=direct 2>/dev/null
	done
	echo 1 >/sys/module/diskmodel/parameters/delay
}

# start LOAD MODE
start() {
	local streams=(--numjobs=6)

	echo "$2" >$MODE
	echo 1 >/proc/sys/vm/drop_caches
	case $1 in
	paced)
		streams+=(--rate=4m --rate_process=poisson) ;;
	neighbour)
		streams=(--numjobs=3)
		"${FIO[@]}" --name=small --filename=6/data --rw=randread --bs=4k --thinktime=20ms \
			--thinktime_spin=0 --fadvise_hint=0 --ramp_time=$RAMP --time_based \
			--runtime=1d --minimal >/tmp/small &
		fios+=("$!") ;;
	esac
	"${FIO[@]}" --name=stream --bs=128k --fadvise_hint=0 --time_based --runtime=1d \
		"${streams[@]}" >/dev/null &
	readers=$!
	fios+=("$!")
	sleep $RAMP
}

stop() {
	kill "${fios[@]}"
	wait
	fios=()
}

# The seconds, the bytes that the streams have read, and the disks' requests and time.
counts() {
	awk 'FILENAME ~ /uptime/ { seconds = $1 } /^rchar/ { bytes = $2 }
	     FILENAME ~ /stat/ { requests += $1; busy += $10 }
	     END { print seconds, bytes, requests, busy }' \
		/proc/uptime "/proc/$readers/io" /sys/block/model[01]/stat
}

# whole_run LOAD MODE
whole_run() {
	local before after wait=''

	start "$1" "$2"
	before=$(counts)
	sleep $WHOLE
	after=$(counts)
	stop
	[ "$1" != neighbour ] || wait=$(awk -F';' 'NF > 40 { print $40 }' /tmp/small)
	awk -v mode="$2" '{
		gib = ($6 - $2) / 1073741824
		printf "{\"mode\":\"%s\",\"whole\":{\"delivered_mb_per_second\":%g,", mode,
		       ($6 - $2) / 1e6 / ($5 - $1)
		printf "\"busy_seconds_per_gib\":%g,\"requests_per_gib\":%g%s}}\n",
		       ($8 - $4) / 2000 / gib, ($7 - $3) / gib,
		       $9 ? ",\"other_wait_ms\":" $9 / 1000 : ""
	}' <<<"$before $after $wait" >"/share/$1.$2.json"
}

# compare NAME SECONDS [OPTION...]
compare() {
	/tmp/sarastat --compare --json --time "$2" "${@:3}" /mnt >/tmp/report 2>/tmp/said ||
		{ cat /tmp/said && false; }
	cp /tmp/report "/share/$1.json"
}

cp /share/sarastat /tmp/
make_files
for load; do
	echo "measuring $load"
	if [ "$load" = same ]; then
		start paced off
		for run in {1..10}; do
			compare "same.$run" 90 --mode off
		done
	else
		whole_run "$load" off
		whole_run "$load" adaptive
		start "$load" adaptive
		compare "$load.compared" 150
	fi
	stop
done
