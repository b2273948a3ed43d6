# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# Disks, arrays, volumes and file systems. Each new_THING sets $THING and defers
# its removal. This file needs no other, only a directory in $tmp.

PREFIX=striping_aware_read_ahead_
KNOBS=(strip_kb threshold factor kb disks offset_kb flight_kb mode)
DISK_MB=64
# An array gets the first free number from here on.
MD_MINOR=100
# A multiple of every chunk size in the tests, so that the strips of a member
# start at multiples of the chunk size. If empty, mdadm chooses.
DATA_OFFSET_KB=3072
# Where extents of 1 MiB start on each device. If empty, LVM chooses both.
PV_OFFSET_KB=1024
serial=0
undo=()

# Run a command, and show its output only if it fails.
quietly() {
	local output

	output=$("$@" 2>&1) && return 0
	echo "# ${output//$'\n'/$'\n'# }"
	return 1
}

write_to() {
	echo "$2" >"$1"
}

# Run a command until it succeeds, for a minute at most.
eventually() {
	local deadline=$((SECONDS + 60))

	until "$@"; do
		((SECONDS < deadline)) || return 1
		sleep 0.1
	done
}

# Keep a command for unwind_to, which runs when a scenario or the test ends.
defer() {
	undo+=("${*@Q}")
}

# unwind_to DEPTH: run the deferred commands, the last first, until DEPTH remain.
unwind_to() {
	local command status=0

	while ((${#undo[@]} > $1)); do
		command=${undo[-1]}
		unset 'undo[-1]'
		quietly eval "$command" && continue
		echo "# failed: $command"
		status=1
	done
	return $status
}

# udev reads every new device, which would show up in the counts.
settle() {
	[ ! -e /run/udev/control ] || udevadm settle
}

# Print a device's number, as MAJOR:MINOR.
number_of() {
	echo "$(<"$(sysfs_dir "$1")/dev")"
}

# Print the sysfs directory of a device, or of the disk that a partition is on.
sysfs_dir() {
	local dir

	dir=$(stat -Lc '0x%t 0x%T' "$1")
	dir=/sys/dev/block/$((${dir% *})):$((${dir#* }))
	[ ! -e "$dir/partition" ] || dir+=/..
	echo "$dir"
}

# A loop device keeps its queue's settings after it is detached.
detach_loop() {
	local queue=/sys/block/${1#/dev/}/queue name

	for name in "${KNOBS[@]}"; do
		echo auto >"$queue/$PREFIX$name"
	done
	echo 0 >"$queue/max_sectors_kb"
	echo "$2" >"$queue/read_ahead_kb"
	losetup --detach "$1"
}

# new_loop FILE [LOSETUP_OPTION...]
new_loop() {
	loop=$(losetup --find --show "${@:2}" "$1")
	defer detach_loop "$loop" "$(<"/sys/block/${loop#/dev/}/queue/read_ahead_kb")"
	echo "${ROTATIONAL:-1}" >"/sys/block/${loop#/dev/}/queue/rotational"
}

# A sparse disk in memory that claims to rotate.
new_disk() {
	local image=$tmp/disk$((++serial))

	truncate -s "${DISK_MB}M" "$image"
	defer rm "$image"
	new_loop "$image"
	disk=$loop
}

# new_disks COUNT
new_disks() {
	disks=()
	while ((${#disks[@]} < $1)); do
		new_disk
		disks+=("$disk")
	done
}

stop_array() {
	settle
	[ ! -e "/sys/block/${1#/dev/}" ] || eventually mdadm --stop "$1"
}

# new_md LEVEL CHUNK_KB [--OPTION...] MEMBER...: a chunk of 0 is none.
new_md() {
	local level=$1 chunk=$2 options=() minor=$MD_MINOR

	shift 2
	while [[ $1 == --* ]]; do
		options+=("$1")
		shift
	done
	[[ $level = raid1 || $chunk = 0 ]] || options+=("--chunk=$chunk")
	# Blank disks have valid parity.
	[[ $level = raid0 || $level = linear ]] || options+=(--bitmap=none --assume-clean)
	[ -z "$DATA_OFFSET_KB" ] || options+=("--data-offset=${DATA_OFFSET_KB}K")
	while [ -e "/sys/block/md$minor" ]; do
		((++minor))
	done
	md=/dev/md$minor
	defer stop_array "$md"
	quietly mdadm --create "$md" --run --level="$level" --metadata=1.2 \
		--raid-devices=$# "${options[@]}" "$@"
	settle
}

# new_array LEVEL DISKS CHUNK_KB [--OPTION...]: sets $md and $disks.
new_array() {
	new_disks "$2"
	new_md "$1" "${@:3}" "${disks[@]}"
}

# set_scheduler DISK NAME
set_scheduler() {
	defer write_to "$(sysfs_dir "$1")/queue/scheduler" none
	write_to "$(sysfs_dir "$1")/queue/scheduler" "$2"
}

# new_dm TABLE
new_dm() {
	local name=striping_readahead_$$_$((++serial))

	dmsetup create "$name" <<<"$1"
	dm=/dev/mapper/$name
	defer dmsetup remove --retry "$name"
	settle
}

# new_multipath PATH PATH: sets $dm.
new_multipath() {
	new_dm "0 $((DISK_MB * 2048)) multipath 0 0 1 1 round-robin 0 2 1 $1 1 $2 1"
}

# new_vg DEVICE...: a volume group that LVM sees and nothing else.
new_vg() {
	local accept

	printf -v accept '"a|^%s$|", ' "$@"
	export LVM_SYSTEM_DIR=$tmp/lvm
	mkdir -p "$LVM_SYSTEM_DIR"
	cat >"$LVM_SYSTEM_DIR/lvm.conf" <<-END
		devices { global_filter = [ $accept "r|.*|" ] use_devicesfile = 0 }
		activation { monitoring = 0 reserved_memory = 0 use_mlockall = 0 }
		global { thin_check_executable = "" cache_check_executable = "" }
		backup { backup = 0 archive = 0 }
	END
	vg=striping_readahead_$$
	quietly lvm vgcreate "$vg" "$@" \
		${PV_OFFSET_KB:+--physicalextentsize 1m --dataalignment "${PV_OFFSET_KB}k"}
	defer lvm vgremove --force "$vg"
}

# new_lv OPTION...
new_lv() {
	local name=lv$((++serial))

	quietly lvm lvcreate --yes --name "$name" "$vg" "$@"
	lv=/dev/$vg/$name
	settle
}

# stop_bcache BACKING [CACHE]
stop_bcache() {
	local part

	echo 1 >"$(sysfs_dir "$1")/bcache/stop"
	(($# == 1)) || echo 1 >"$(sysfs_dir "$2")/bcache/set/stop"
	for part; do
		eventually test ! -e "$(sysfs_dir "$part")/bcache" || return
	done
}

# new_bcache BACKING [CACHE]: of devices that make-bcache has prepared.
new_bcache() {
	local part dir

	settle
	for part in "${@:2}" "$1"; do
		dir=$(sysfs_dir "$part")/bcache
		[ -e "$dir" ] || realpath "$part" >/sys/fs/bcache/register
	done
	(($# > 1)) || echo 1 >"$dir/running" 2>/dev/null || true
	eventually test -e "$dir/dev"
	bcache=/dev/$(basename "$(realpath "$dir/dev")")
	defer stop_bcache "$@"
}

# make_fs TYPE DEVICE [MKFS_OPTION...]: over whatever is there.
make_fs() {
	local -A options_of=(
		[ext4]='-F' [xfs]='-f -K' [btrfs]='-f -K' [f2fs]='-f -t 0' [exfat]=''
	)

	# shellcheck disable=SC2086
	quietly "mkfs.$1" ${options_of[$1]} "${@:3}" "$2"
}

# new_fs TYPE DEVICE [MKFS_OPTION...]: sets $mnt.
new_fs() {
	[ "$1" != ext4 ] || set -- "$1" "$2" -b 4096 -E assume_storage_prezeroed=1 "${@:3}"
	make_fs "$@"
	mnt=$tmp/mnt$((++serial))
	mkdir "$mnt"
	settle
	mount -t "$1" -o "${MOUNT_OPTIONS:-noatime}" "$2" "$mnt"
	defer umount "$mnt"
}

# new_cgroup LIMIT_MB
new_cgroup() {
	cgroup=/sys/fs/cgroup/striping_readahead_$$_$((++serial))
	echo +memory >/sys/fs/cgroup/cgroup.subtree_control
	mkdir "$cgroup"
	defer eventually rmdir "$cgroup"
	echo "$1M" >"$cgroup/memory.max"
}

# in_cgroup COMMAND...
in_cgroup() (
	echo 0 >"$cgroup/cgroup.procs"
	"$@"
)
