# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# The arrays under the torture test, and what can befall each while it is read.
# build_stack sets $device, which holds the files, and $queue, its settings.

# shellcheck source=tools/testing/selftests/striping_readahead/lib/devices.sh
. "$(dirname "$0")/../testing/selftests/striping_readahead/lib/devices.sh"
tmp=/tmp DATA_OFFSET_KB='' MD_MINOR=0

# Three disks' worth of data is just over the least that mkfs.xfs accepts.
MEMBER_MIB=112

# Whoever has the device open for a moment makes the first tries fail.
retry() {
	quietly eventually "$@"
}

# new_redundant_md LEVEL DISKS [--OPTION...]
new_redundant_md() {
	new_md "$1" "$chunk_kb" --size="${MEMBER_MIB}M" "${@:3}" "${disks[@]:0:$2}"
}

# Two segments, the first of which starts in the middle of a strip.
volume_table() {
	local half=$((160 * 2048)) sectors=$((MEMBER_MIB * 2048))

	case $stack in
	linear-on-raid6)
		echo "0 $half linear $md 24"
		echo "$half $half linear $md $((half + 8192 + 24))" ;;
	dm-stripe)
		echo "0 $((3 * sectors)) striped 3 $((2 * chunk_kb))" \
		     "${disks[0]} 0 ${disks[1]} 0 ${disks[2]} 0" ;;
	dm-raid5)
		echo "0 $((3 * sectors)) raid raid5_ls 2 $((2 * chunk_kb)) nosync 4" \
		     "- ${disks[0]} - ${disks[1]} - ${disks[2]} - ${disks[3]}" ;;
	thin-on-raid5)
		echo "0 $((2 * half)) thin $pool 0" ;;
	cache-on-raid5)
		echo "0 $((2 * half)) cache ${disks[5]} ${disks[4]} $md 512 1 writeback smq 0" ;;
	writecache-on-raid5)
		echo "0 $((2 * half)) writecache s $md ${disks[4]} 512 0" ;;
	esac
}

has_volume() {
	[ -n "$(volume_table)" ]
}

start_volume() {
	device=${md:-${disks[0]}}
	case $stack in
	thin-on-raid5)
		new_dm "0 $((3 * 108 * 2048)) thin-pool ${disks[5]} $md 1024 0"
		pool=$dm
		# It exists already when the stack is started again.
		dmsetup message "$pool" 0 'create_thin 0' 2>/dev/null || true ;;
	bcache-on-raid5)
		new_bcache "$md" "${disks[4]}"
		device=$bcache ;;
	esac
	if has_volume; then
		new_dm "$(volume_table)"
		device=$dm
	fi
	queue=$(sysfs_dir "$device")/queue
}

# build_stack STACK CHUNK_KB
build_stack() {
	stack=$1 chunk_kb=$2 md=''
	case $stack in
	raid1 | single-disk | btrfs-pool) DISK_MB=320 new_disks 6 ;;
	*) DISK_MB=160 new_disks 6 ;;
	esac
	disks_depth=${#undo[@]}
	# That is the cache.
	[[ $stack != *cache-on-* ]] || echo 0 >"$(sysfs_dir "${disks[4]}")/queue/rotational"
	case $stack in
	raid1)
		new_md raid1 0 "${disks[@]:0:2}" ;;
	md-linear)
		new_md linear 0 "${disks[@]:0:3}" ;;
	bcache-on-raid5)
		new_redundant_md raid5 4
		quietly make-bcache --bucket 64k -B "$md" -C "${disks[4]}" ;;
	raid0)
		new_md raid0 "$chunk_kb" "${disks[@]:0:3}" ;;
	raid0-odd-chunk)
		new_md raid0 $((chunk_kb * 3 / 2)) "${disks[@]:0:3}" ;;
	raid5 | raid5-growing | *-on-raid5)
		new_redundant_md raid5 4 ;;
	raid5-degraded)
		new_redundant_md raid5 4
		mdadm --quiet "$md" --fail "${disks[3]}"
		remove_member "${disks[3]}" ;;
	raid6 | linear-on-raid6)
		new_redundant_md raid6 5 ;;
	raid10-*)
		new_redundant_md raid10 6 --layout="${stack#*-}" ;;
	esac
	md_sysfs=/sys/block/${md#/dev/}/md
	start_volume
}

make_btrfs() {
	local profiles=(raid0 raid1 raid10 single)

	if [ "$stack" = btrfs-pool ]; then
		make_fs btrfs "${disks[3]}" --data "${profiles[RANDOM % ${#profiles[@]}]}" \
			"${disks[@]:0:3}"
	else
		make_fs btrfs "$device"
	fi
}

stop_stack() {
	unwind_to "$disks_depth"
}

restart_stack() {
	local members

	if [ -n "$md" ]; then
		mapfile -t members < <(blkid -c /dev/null -o device -t TYPE=linux_raid_member \
					     "${disks[@]}")
		mdadm --assemble --quiet --run "$md" "${members[@]}"
		defer stop_array "$md"
	fi
	start_volume
}

# tell_md FILE VALUE: md refuses many changes while its recovery work is queued.
tell_md() {
	retry write_to "$md_sysfs/$1" "$2"
}

# md frees one personality's data and installs another's.
change_level() {
	tell_md level raid4
	sleep 0.5
	tell_md level raid0
	count level_change
}

remove_member() {
	retry mdadm --quiet "$md" --remove "$1"
	mdadm --zero-superblock "$1"
}

replace_member() {
	local member=${disks[RANDOM % 4]}

	mdadm --quiet "$md" --fail "$member"
	count member_failure
	sleep 1
	remove_member "$member"
	mdadm --quiet "$md" --add "$member"
	count rebuild
}

# The first disk stays, for its knobs are the ones being turned.
replace_btrfs_device() {
	btrfs replace start -BKf "${disks[1]}" "${disks[4]}" /mnt
	count btrfs_replace
}

grow() {
	mdadm --quiet "$md" --add "${disks[4]}"
	# A reshape needs four chunks of it, which is more than the default.
	echo 1024 >"$md_sysfs/stripe_cache_size"
	tell_md raid_disks 5
	tell_md sync_action reshape
	count reshape
}

reload_table() {
	volume_table | dmsetup reload "$dm"
	dmsetup resume --nolockfs "$dm"
	count table_reload
}

# limit_sync KB_PER_SECOND: at full speed, a rebuild starves everything else.
limit_sync() {
	echo "$1" >/proc/sys/dev/raid/speed_limit_min
	echo "$1" >/proc/sys/dev/raid/speed_limit_max
}

disturb_stack() {
	case $stack in
	raid0)
		change_level ;;
	raid5-growing)
		grow ;;
	btrfs-pool)
		replace_btrfs_device ;;
	raid5 | raid6 | raid10-* | *-on-raid?)
		replace_member ;;
	esac
	# A cache's metadata cannot be open in two tables.
	! has_volume || [[ $stack == *cache-on-* ]] || reload_table
}
