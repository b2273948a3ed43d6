# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2016,SC2034,SC2154
# For test.sh: --prometheus and its service, with md0 in use and a volume on md2.

TEXTFILES=/var/lib/prometheus/node-exporter

unit() {
	sed -n "s/^$1=//p" "$here"/*.service
}

# The service's own commands and user, in place of systemd.
serve() {
	local user

	user=$(unit User)
	(
		cd "$(unit WorkingDirectory)" || exit
		sh -c "$(unit ExecStartPre | sed 's/^-+//')"
		PATH=/tmp:$PATH setpriv --reuid "${user:-root}" sh -c "$(unit ExecStart)"
	) 2>/dev/null || true
}

# metric PATTERN: the values of the series whose names match.
metric() {
	sed -n "s|^sarastat_$1 ||p" $TEXTFILES/sarastat.prom | xargs
}

expect_valid_metrics() {
	local wrong=0

	output=$(promtool check metrics <$TEXTFILES/sarastat.prom 2>&1) || wrong=1
	verdict "$wrong" "promtool accepts $1"
}

# As Debian's node exporter leaves it.
echo 'prometheus:x:101:65534::/:' >>/etc/passwd
mkdir -p $TEXTFILES
chown prometheus ${TEXTFILES%/*}

serve
expect_equal "bytes in windows" "$(metric 'window_bytes_total{device="md0"}')" \
	$(($(counter window_kb) * 1024))
expect_equal "a volume's labels" \
	"$(metric 'active{device="dm-0",volume="my--vg-data",mountpoint="/tmp/my data"}')" 1

echo precious >/tmp/victim
ln -s /tmp/victim $TEXTFILES/sarastat.new
serve
expect_equal "the file that a link points at" "$(head -n 1 /tmp/victim)" precious

# What a kernel without the series has to show.
serve
mount -t tmpfs none /sys/block/dm-0/queue
serve
expect_equal "active on a stock kernel" "$(metric 'active{device="dm-0".*}')" 0
umount /sys/block/dm-0/queue

mount --bind /bin/false /tmp/sarastat
serve
umount /tmp/sarastat
expect_equal "files after a failure" "$(find $TEXTFILES -type f | wc -l)" 0

# The busier half of a mirror leaves it.
mdadm --create /dev/md1 --quiet --run --level=1 --assume-clean --raid-devices=2 /dev/loop[34]
dd if=/dev/md1 of=/dev/null bs=64k count=200 2>/dev/null
dd if=/dev/loop3 of=/dev/null bs=16k count=2000 iflag=direct 2>/dev/null
serve
cp $TEXTFILES/sarastat.prom /tmp/before.prom
expect_equal "paced bytes, summed over the disks" \
	"$(metric 'paced_bytes_total{device="md1",.*}' | awk '{ print $1 + $2 }')" \
	"$(awk '$1 == "paced_kb" { print $2 * 1024 }' /sys/block/md1/queue/*_stat)"
mdadm --quiet /dev/md1 --fail /dev/loop3
until mdadm --quiet /dev/md1 --remove /dev/loop3 2>/dev/null; do sleep 0.1; done
serve
expect_equal "counters that fell" "$(awk '/^sarastat_[a-z_]*_total/ {
	value = $NF; $NF = ""; if (value < seen[$0]) print; seen[$0] = value
}' /tmp/before.prom $TEXTFILES/sarastat.prom)" ""
expect_equal "a disk's busy seconds" \
	"$(metric 'disk_busy_seconds_total{device="md1",disk="loop4"}')" \
	"$(awk '{ printf "%.3f", $10 / 1000 }' /sys/block/loop4/stat)"
mdadm --stop --quiet /dev/md1

# Names that hold the syntax of a shell, of JSON and of labels, and a stray byte.
odd=$'/tmp/a "b" \\ \xff é\n    echo bad >bad'
mkdir "$odd"
echo 'md_a;$b' >/sys/module/md_mod/parameters/new_array
for setting in metadata_version=none level=raid0 raid_disks=1 chunk_size=65536 new_dev=7:5 \
	       dev-loop5/slot=0 dev-loop5/size=65536 array_state=active; do
	echo "${setting#*=}" >'/sys/block/md_a;$b/md/'"${setting%=*}"
done
mkfs.ext4 -qF '/dev/md_a;$b' >/dev/null
mount -t ext4 '/dev/md_a;$b' "$odd"
echo off >'/sys/block/md_a;$b/queue/striping_aware_read_ahead_mode'
expect 1 '/tmp/a "b" \\ \\xff é\\x0a    echo bad >bad \(ext4' --check
grep '^    echo ' <<<"$output" | (cd /tmp && sh) || true
expect 0 '^OK: .* applies to 2 of 2 ' --check
output=$("$sarastat" --json "$odd" /mnt) || true
expect_json '.[0].devices | map(.mount_points) ==
	     [["/tmp/a \"b\" \\ \\xff é\n    echo bad >bad"], ["/tmp/my data", "/mnt"]]'
expect_json '.[0].devices | map(.volume) == ["", "my--vg-data"]'
serve
expect_valid_metrics "odd names"
expect_equal "an odd label" "$(grep -cF \
	'active{device="md_a;$b",mountpoint="/tmp/a \"b\" \\ \\xff é\n    echo bad >bad"} 1' \
	$TEXTFILES/sarastat.prom)" 1
umount "$odd"
echo clear >'/sys/block/md_a;$b/md/array_state'
