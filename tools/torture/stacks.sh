# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# The arrays under the torture test, and what can befall each while it is read.
# build_stack sets $device, which holds the files, and $queue, its settings.

MD=/dev/md0
MD_SYSFS=/sys/block/md0/md
VOLUME=torture
POOL=torture-pool
NR_DISKS=6
DISK_MIB=160
# Three disks' worth of data is just over the least that mkfs.xfs accepts.
MEMBER_MIB=112

disk() {
	echo "/dev/loop$1"
}

# attach_disks [MIB]
attach_disks() {
	local i

	for ((i = 0; i < NR_DISKS; i++)); do
		truncate -s "${1:-$DISK_MIB}M" "/tmp/disk$i"
		losetup "$(disk $i)" "/tmp/disk$i"
		rm "/tmp/disk$i"
		echo 1 >"/sys/block/loop$i/queue/rotational"
	done
}

detach_disks() {
	losetup -d /dev/loop[0-$((NR_DISKS - 1))]
}

# create_md DISKS MDADM_OPTION...
create_md() {
	mdadm --create $MD --quiet --run --assume-clean --raid-devices="$1" \
	      "${@:2}" /dev/loop[0-$(($1 - 1))]
}

create_redundant_md() {
	create_md "$@" --chunk="$chunk_kb" --size="${MEMBER_MIB}M"
}

# Two segments, the first of which starts in the middle of a strip.
volume_table() {
	local half=$((160 * 2048)) sectors=$((MEMBER_MIB * 2048))

	case $stack in
	linear-on-raid6)
		echo "0 $half linear $MD 24"
		echo "$half $half linear $MD $((half + 8192 + 24))" ;;
	dm-stripe)
		echo "0 $((3 * sectors)) striped 3 $((2 * chunk_kb))" \
		     "$(disk 0) 0 $(disk 1) 0 $(disk 2) 0" ;;
	dm-raid5)
		echo "0 $((3 * sectors)) raid raid5_ls 2 $((2 * chunk_kb)) nosync 4" \
		     "- $(disk 0) - $(disk 1) - $(disk 2) - $(disk 3)" ;;
	thin-on-raid5)
		echo "0 $((2 * half)) thin /dev/mapper/$POOL 0" ;;
	cache-on-raid5)
		echo "0 $((2 * half)) cache $(disk 5) $(disk 4) $MD 512 1 writeback smq 0" ;;
	writecache-on-raid5)
		echo "0 $((2 * half)) writecache s $MD $(disk 4) 512 0" ;;
	esac
}

has_md() {
	[[ $stack != dm-* && $stack != single-disk && $stack != btrfs-pool ]]
}

has_volume() {
	[ -n "$(volume_table)" ]
}

start_pool() {
	dmsetup create $POOL --table "0 $((3 * 108 * 2048)) thin-pool $(disk 5) $MD 1024 0"
	# It exists already when the stack is started again.
	dmsetup message $POOL 0 'create_thin 0' 2>/dev/null || true
}

start_bcache() {
	echo $MD >/sys/fs/bcache/register
	disk 4 >/sys/fs/bcache/register
	retry test -e $MD_SYSFS/../bcache/dev
}

stop_bcache() {
	local set

	set=$(realpath $MD_SYSFS/../bcache/cache)
	echo 1 >$MD_SYSFS/../bcache/stop
	echo 1 >"$set/stop"
	retry test ! -e "$set" -a ! -e /sys/block/loop4/bcache
}

find_device() {
	local name=md0

	case $stack in
	thin-on-raid5)
		start_pool ;;
	bcache-on-raid5)
		start_bcache
		name=$(basename "$(realpath $MD_SYSFS/../bcache/dev)") ;;
	single-disk | btrfs-pool)
		name=loop0 ;;
	esac
	if has_volume; then
		volume_table | dmsetup create $VOLUME
		name=$(dmsetup info -c --noheadings -o blkdevname $VOLUME)
	fi
	device=/dev/$name
	queue=/sys/block/$name/queue
}

# build_stack STACK CHUNK_KB
build_stack() {
	stack=$1 chunk_kb=$2
	case $stack in
	raid1 | single-disk | btrfs-pool) attach_disks $((2 * DISK_MIB)) ;;
	*) attach_disks ;;
	esac
	# That is the cache.
	[[ $stack != *cache-on-* ]] || echo 0 >/sys/block/loop4/queue/rotational
	case $stack in
	raid1)
		create_md 2 --level=1 --metadata=1.2 ;;
	md-linear)
		create_md 3 --level=linear ;;
	bcache-on-raid5)
		create_redundant_md 4 --level=5
		make-bcache --bucket 64k -B $MD -C "$(disk 4)" >/dev/null ;;
	raid0)
		create_md 3 --level=0 --chunk="$chunk_kb" ;;
	raid0-odd-chunk)
		create_md 3 --level=0 --chunk=$((chunk_kb * 3 / 2)) ;;
	raid5 | raid5-growing | *-on-raid5)
		create_redundant_md 4 --level=5 ;;
	raid5-degraded)
		create_redundant_md 4 --level=5
		mdadm --quiet $MD --fail "$(disk 3)"
		retry mdadm --quiet $MD --remove "$(disk 3)"
		mdadm --zero-superblock "$(disk 3)" ;;
	raid6 | linear-on-raid6)
		create_redundant_md 5 --level=6 ;;
	raid10-*)
		create_redundant_md 6 --level=10 --layout="${stack#*-}" ;;
	esac
	find_device
}

make_btrfs() {
	local profiles=(raid0 raid1 raid10 single) others=()

	[ "$stack" != btrfs-pool ] ||
		others=(--data "${profiles[RANDOM % ${#profiles[@]}]}" /dev/loop[1-3])
	mkfs.btrfs -qfK "$device" "${others[@]}" >/dev/null
}

# Whoever has the device open for a moment makes the first tries fail.
retry() {
	local tries

	for ((tries = 0; tries < 100; tries++)); do
		"$@" 2>/dev/null && return
		sleep 0.2
	done
	"$@"
}

stop_stack() {
	! has_volume || retry dmsetup remove $VOLUME
	[ "$stack" != thin-on-raid5 ] || retry dmsetup remove $POOL
	[ "$stack" != bcache-on-raid5 ] || stop_bcache
	! has_md || retry mdadm --stop --quiet $MD
}

restart_stack() {
	local members

	if has_md; then
		mapfile -t members < <(blkid -c /dev/null -o device -t TYPE=linux_raid_member \
					     /dev/loop[0-9])
		mdadm --assemble --quiet --run $MD "${members[@]}"
	fi
	find_device
}

set_level() {
	echo "$1" >$MD_SYSFS/level
}

# md frees one personality's data and installs another's.
change_level() {
	retry set_level raid4
	# raid0 misreads a bio that was cut to raid4's larger limit.
	echo "$chunk_kb" >$MD_SYSFS/../queue/max_sectors_kb
	sleep 0.5
	retry set_level raid0
	count level_change
}

replace_member() {
	local member

	member=$(disk $((RANDOM % 4)))
	mdadm --quiet $MD --fail "$member"
	count member_failure
	sleep 1
	retry mdadm --quiet $MD --remove "$member"
	mdadm --zero-superblock "$member"
	mdadm --quiet $MD --add "$member"
	count rebuild
}

# The first disk stays, for its knobs are the ones being turned.
replace_btrfs_device() {
	btrfs replace start -BKf "$(disk 1)" "$(disk 4)" /mnt
	count btrfs_replace
}

grow() {
	mdadm --quiet $MD --add "$(disk 4)"
	# A reshape needs four chunks of it, which is more than the default.
	echo 1024 >$MD_SYSFS/stripe_cache_size
	echo 5 >$MD_SYSFS/raid_disks
	echo reshape >$MD_SYSFS/sync_action
	count reshape
}

reload_table() {
	volume_table | dmsetup reload $VOLUME
	dmsetup resume --nolockfs $VOLUME
	count table_reload
}

# limit_sync KB_PER_SECOND: at full speed, a rebuild starves everything else.
limit_sync() {
	echo "$1" >/proc/sys/dev/raid/speed_limit_min
	echo "$1" >/proc/sys/dev/raid/speed_limit_max
}

# Before the readers start, for even stock raid5 can give a wrong block to a
# read that races with the start of a reshape.
prepare_stack() {
	[ "$stack" != raid5-growing ] || grow
}

disturb_stack() {
	case $stack in
	raid0)
		change_level ;;
	btrfs-pool)
		replace_btrfs_device ;;
	raid5 | raid6 | raid10-* | *-on-raid?)
		replace_member ;;
	esac
	# A cache's metadata cannot be open in two tables.
	! has_volume || [[ $stack == *cache-on-* ]] || reload_table
}
