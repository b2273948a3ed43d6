# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# Paths and helpers that the scripts share.

set -euo pipefail

REPO=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
# The first is the default, and the repository's kernel files are written for it.
KERNELS=(6.12 7.3)
SARA_CACHE=$(realpath -m "${SARA_CACHE:-$HOME/.cache/sara}")
export SARA_CACHE
PATH=$PATH:/usr/sbin:/sbin

note() {
	echo "${0##*/}: $*" >&2
}

die() {
	note "$@"
	exit 1
}

# use_kernel SERIES: set what depends on the kernel.
use_kernel() {
	printf '%s\n' "${KERNELS[@]}" | grep -xF -e "$1" >/dev/null ||
		die "there is no series for KERNEL=$1; there are: ${KERNELS[*]}"
	export KERNEL=$1
	KERNEL_SERIES=$1
	# Sets the directories of this kernel apart from those of the default.
	KERNEL_SUFFIX=-$1
	[ "$1" != "${KERNELS[0]}" ] || KERNEL_SUFFIX=
	PATCHES=$REPO/patches/$1
	# How the series' own files read on this kernel; the default has none.
	PORT=$PATCHES/from-${KERNELS[0]}.diff
	GUEST_BUILD=$(realpath -m "${BUILD_DIR:-$SARA_CACHE/build/guest$KERNEL_SUFFIX}")
}

use_kernel "${KERNEL:-${KERNELS[0]}}"

# Print the comment at the top of the calling script.
usage() {
	sed -n '3,/^$/s/^# \?//p' "$0"
}

# need TOOL...
need() {
	local tool

	for tool; do
		command -v "$tool" >/dev/null ||
			die "$tool is missing; 'make packages' installs it"
	done
}

# lock PATH: keep other runs away from PATH until this script ends.
lock() {
	local fd

	mkdir -p "$(dirname "$1")"
	exec {fd}>"$1.lock"
	flock -n "$fd" && return
	note "waiting for another run that uses $1"
	flock "$fd"
}

# Set $scratch to a directory that is removed when this script ends.
make_scratch() {
	mkdir -p "$SARA_CACHE/tmp"
	scratch=$(mktemp -d "$SARA_CACHE/tmp/${0##*/}.XXXXXX")
	trap 'rm -rf "$scratch"' EXIT
}

# kernel_version TREE: print, say, 6.12.30; nothing if TREE is not a kernel.
kernel_version() {
	[ -f "$1/Makefile" ] || return 0
	awk '/^(VERSION|PATCHLEVEL|SUBLEVEL) = / { v = v dot $3; dot = "." }
	     END { print v }' "$1/Makefile"
}

# The paths that the series changes or adds.
series_files() {
	sed -n 's|^diff --git a/.* b/||p' "$PATCHES"/*.patch | sort -u
}

series_added_files() {
	awk '/^diff --git / { path = substr($4, 3) }
	     /^new file mode / { print path }' "$PATCHES"/*.patch | sort -u
}

# The files in this repository that are laid over the patched kernel.
source_files() {
	{ env -C "$REPO" find block drivers fs include mm tools/testing \
		Documentation/{ABI,admin-guide} -type f 2>/dev/null || true; } |
		grep -Ev '(~|\.(orig|rej|swp|o))$' | sort
}

# copy_source_files DIR: write those files, as they read on this kernel, to DIR.
copy_source_files() {
	local output

	mkdir -p "$1"
	source_files | rsync -p --files-from=- "$REPO/" "$1/"
	[[ $KERNEL_SUFFIX && -s $PORT ]] || return 0
	output=$(patch -d "$1" -p1 --fuzz=0 --forward --batch \
		       --no-backup-if-mismatch <"$PORT" 2>&1) && return
	die "an edit to $(sed -n 's/.*rejects to file \(.*\)\.rej/\1/p' <<<"$output" |
			  grep -m 1 . || echo a file)" \
	    "collides with ${PORT#"$REPO"/}; make it in a work tree ('make tree KERNEL=$KERNEL')"
}

# has_every_edit DIR: does the series give those files? DIR is for scratch.
has_every_edit() {
	copy_source_files "$1/repository"
	extract_added_files "$1/series"
	git diff --no-index --stat --exit-code "$1/series" "$1/repository"
}

# extract_added_files DIR: write those files, as the series leaves them, to DIR.
extract_added_files() {
	local patch only

	mapfile -t only < <(series_added_files | sed 's/^/--include=/')
	mkdir -p "$1"
	[ ${#only[@]} -gt 0 ] || return 0
	for patch in "$PATCHES"/*.patch; do
		GIT_DIR=/dev/null git -C "$1" apply --whitespace=nowarn \
			"${only[@]}" "$patch"
	done
}

# copy_touched_files TREE DIR: enough of a kernel for the series to apply to.
copy_touched_files() {
	{ printf '%s\n' Makefile .gitattributes; series_files; } |
		rsync -p --files-from=- --ignore-missing-args "$1/" "$2/"
}

# apply_series TREE
apply_series() {
	local patch output

	for patch in "$PATCHES"/*.patch; do
		output=$(patch -d "$1" -p1 --fuzz=0 --forward --batch \
			       --no-backup-if-mismatch <"$patch" 2>&1) && continue
		die "${patch##*/} does not apply to Linux $(kernel_version "$1"):" \
		    "$(grep -E -m 1 'rejects|exists|find file' <<<"$output" |
		       sed 's/-- saving rejects to file \(.*\)\.rej/in \1/')"
	done
}

# small_config DIR: write DIR/.config, for a kernel that compiles in minutes.
small_config() {
	local stock

	stock=$("$REPO/scripts/source" --stock)
	make -s -C "$stock" O="$1" tinyconfig >/dev/null
	cat "$REPO/scripts/config/small.config" >>"$1/.config"
}

# kbuild DIR ARG...: run make on DIR/src with its output in DIR. Every build
# directory has its source at that same relative path, so ccache shares objects
# between them. Its depend mode must stay off: that overlooks .incbin, and would
# put an older kernel into bzImage. The namespace hides what it has cached.
# A script that sets $compiler uses that instead.
kbuild() {
	local dir=$1

	shift
	env -u MAKEFLAGS -u MAKELEVEL \
	    CCACHE_DIR="$SARA_CACHE/ccache" CCACHE_BASEDIR="$dir" \
	    CCACHE_NOHASHDIR=1 CCACHE_NODEPEND=1 CCACHE_NAMESPACE=preprocessed \
	    KBUILD_BUILD_TIMESTAMP=2026-01-01 KBUILD_BUILD_VERSION=1 \
	    KBUILD_BUILD_USER=sara KBUILD_BUILD_HOST=sara \
	    make --no-print-directory -C "$dir/src" O="$dir" CC="${compiler:-ccache gcc}" \
		 -j"${JOBS:-$(nproc)}" "$@" </dev/null
}
