# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# What a server knows of its kernels. SARA_ROOT=DIR looks at the system in DIR.

set -euo pipefail
export LC_ALL=C
PATH=$PATH:/usr/sbin:/sbin

HERE=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
ROOT=${SARA_ROOT-}
RECIPES=$ROOT/usr/share/sara
GRUBENV=$ROOT/boot/grub/grubenv
OWN_BOOT_LOADER=$ROOT/etc/sara/own-boot-loader
# Its files:
#   default     the release that GRUB starts
#   previous    the -sara release that was the default before it
#   candidate   the release that has yet to prove itself
#   expected    what must come up with the candidate
#   hindrance   why the candidate was not tried
#   lacking     why it was not accepted, though it came up
#   failure     why the last unattended update failed
STATE=$ROOT/var/lib/sara

note() {
	printf '%s\n' "$*" | sed '1s/^/sara-kernel: /; 2,$s/^/  /' >&2
}

die() {
	note "$@"
	exit 1
}

usage() {
	sed -n '3,/^$/s/^# \?//p' "$0"
}

state() {
	[ ! -e "$STATE/$1" ] || cat "$STATE/$1"
}

# set_state NAME TEXT
set_state() {
	install -D -m 644 /dev/stdin "$STATE/$1.new" <<<"$2"
	sync "$STATE/$1.new"
	mv "$STATE/$1.new" "$STATE/$1"
}

is_installed() {
	[ -f "$ROOT/boot/vmlinuz-$1" ]
}

is_ours() {
	[[ $1 == *-sara ]]
}

# The installed kernels, the highest version first.
releases() {
	find "$ROOT/boot/" -maxdepth 1 -name 'vmlinuz-*' ! -name '*.dpkg-*' ! -name '*.old' \
	     ! -name '*.sig' -printf '%f\n' | sed 's/^vmlinuz-//' | sort -Vr
}

our_releases() {
	releases | sed -n '/-sara$/p'
}

newest_stock() {
	releases | sed '/-sara$/d' | sed -n 1p
}

# A default that has been removed gives way to another proved kernel.
default_release() {
	local release

	for release in "$(state default)" "$(state previous)" "$(newest_stock)"; do
		is_installed "$release" || continue
		echo "$release"
		return
	done
}

candidate_release() {
	! is_installed "$(state candidate)" || state candidate
}

is_tried_next() {
	grep -qsxF "sara_trial=$1" "$GRUBENV"
}

# has_failed RELEASE: has it had its trial, and not passed?
has_failed() {
	[ "$1" = "$(candidate_release)" ] && ! is_tried_next "$1" &&
		[[ -e $STATE/lacking || ! -e $STATE/hindrance && $1 != "$(uname -r)" ]]
}

# setting RELEASE KEY: from what "make deb" recorded in that kernel's package.
setting() {
	[ ! -e "$RECIPES/$1/settings" ] || sed -n "s/^$2=//p" "$RECIPES/$1/settings"
}

# The installed -sara kernels, in the order of their builds. A version ends in its time.
builds() {
	local release

	for release in $(our_releases); do
		echo "$(setting "$release" version | sed 's/.*-//') $release"
	done | sort | sed 's/.* //'
}

latest_build() {
	builds | tail -n 1
}

# 6.12 for 6.12.30-20260101.120000-sara
series_of() {
	grep -Eo '^[0-9]+\.[0-9]+' <<<"$1"
}

# is_older_than RELEASE VERSION: was it built from an older source than Debian's
# VERSION? A source that was not Debian's has no revision to compare.
is_older_than() {
	local built offered=$2

	built=$(setting "$1" source_version)
	built=${built:-${1%%-*}}
	[[ $built == *-* ]] || offered=${offered%-*}
	dpkg --compare-versions "$offered" gt "$built"
}

way_back() {
	local stock

	stock=$(newest_stock)
	echo "To return to Debian's kernel, run these as root and reboot:"
	echo "  systemctl disable --now sara-kernel-update.timer"
	[ -n "$stock" ] || echo "  apt install linux-image-$(dpkg --print-architecture)"
	echo "  sara-kernel default ${stock:-ITS_RELEASE}"
}
