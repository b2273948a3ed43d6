#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The kernel's NFS server gets aligned windows, although all the clients of a
# file share one struct file there.

# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"
requires exportfs mount.nfs rpc.mountd rpc.nfsd rpcbind rpcinfo
requires_fs nfs nfsd
! grep -qs '^[1-9]' /proc/fs/nfsd/threads || skip_all "an NFS server is running"
start

CLIENTS=3
FILE_KB=12288

# daemon COMMAND...
daemon() {
	"$@" 2>/dev/null &
	defer kill $!
}

has_service() {
	rpcinfo -T tcp 127.0.0.1 "$@" &>/dev/null
}

start_server() {
	if [ ! -e /proc/fs/nfsd/threads ]; then
		mount -t nfsd none /proc/fs/nfsd
		defer umount /proc/fs/nfsd
	fi
	has_service portmapper || daemon rpcbind -f
	eventually has_service portmapper
	exportfs -i -o ro,fsid=1,no_subtree_check "127.0.0.1:$mnt"
	defer exportfs -u "127.0.0.1:$mnt"
	daemon rpc.mountd --foreground --no-nfs-version 4
	rpc.nfsd --host 127.0.0.1 --no-nfs-version 4 4
	defer rpc.nfsd 0
	eventually has_service mountd 3
}

# Each mount has a page cache of its own, like another machine.
mount_client() {
	mkdir "$tmp/client$1"
	mount.nfs "127.0.0.1:$mnt" "$tmp/client$1" -o ro,vers=3,nolock,nosharecache,rsize=32768
	defer umount "$tmp/client$1"
}

# read_by CLIENTS [FILEIO_OPTION...]: each reads its share of the file, all at once.
read_by() {
	local client pid pids=() share=$((FILE_KB / $1))

	fileio drop "$file"
	for ((client = 0; client < $1; client++)); do
		cold_read "$tmp/client$client/${file##*/}" -v -b 32 \
			-o $((client * share)) -l "$share" "${@:2}" &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do
		wait "$pid"
	done
}

new_array raid5 4 64
new_fs ext4 "$md"
new_file
start_server
for ((client = 0; client < CLIENTS; client++)); do
	mount_client "$client"
done

# Without readahead of its own, a client's reads reach the server's threads in order.
check_modes "one client" "$md" 64 read_by 1 -a random
# The clients start at different times, so each is allowed the splits of a ramp.
RAMP_KB=0 MAX_SPLITS=$((CLIENTS * 5)) \
	check_modes "$CLIENTS clients on one file" "$md" 64 read_by "$CLIENTS"
