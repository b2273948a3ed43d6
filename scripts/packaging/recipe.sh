# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# The part of scripts/deb that records a build, and repeats one.

# A recipe is a directory with a build's config, lsmod and settings. Each build
# leaves one here, and one in its image package.
RECIPES=$SARA_CACHE/recipes$KERNEL_SUFFIX
INSTALLED_RECIPES=/usr/share/sara

# The recipes among DIR..., the latest first. A version ends in its time.
latest_first() {
	{ grep -Hs '^version=' "${@/%//settings}" || true; } |
		sed 's|\(.*\)/settings:version=.*-\(.*\)|\2 \1|' | sort -r | cut -d ' ' -f 2-
}

# Set $recipe to the one that --again or --like means.
find_recipe() {
	while read -r recipe; do
		# The names of the packages' files leave the epoch out.
		[[ -z $like || $(setting version) == ?(*:)"$like" ]] && return
	done < <(latest_first "${SARA_ROOT-}$INSTALLED_RECIPES/$KERNEL_SERIES".*
		 latest_first "$RECIPES"/*)
	die "no build ${like:+$like }of Linux $KERNEL_SERIES is recorded; 'make deb' makes a first one"
}

setting() {
	sed -n "s/^$1=//p" "$recipe/settings"
}

follow_recipe() {
	find_recipe
	note "building as for $(setting version), from $recipe"
	: "${config:=$recipe/config}" "${output:=$(setting output)}"
	: "${debug_info:=$(setting debug_info)}" "${no_btf:=$(setting no_btf)}"
	[ ! -e "$recipe/lsmod" ] || : "${lsmod:=$recipe/lsmod}"
	if [ -z "${KERNEL_SRC-}${KERNEL_TREE-}" ]; then
		KERNEL_SRC=$(setting KERNEL_SRC) KERNEL_TREE=$(setting KERNEL_TREE)
		export KERNEL_SRC KERNEL_TREE
	fi
}

absolute() {
	[ -z "$1" ] || realpath -ms "$1"
}

# Debian may fix a source without a new upstream release, so its revision counts.
source_version() {
	local package=linux-source-$KERNEL_SERIES upstream debian

	upstream=$(kernel_version "$build/src")
	debian=$(cat "$SARA_CACHE/backports/$package.version" 2>/dev/null ||
		 dpkg-query -Wf '${Version}' "$package" 2>/dev/null) || true
	if [[ -z ${KERNEL_SRC-}${KERNEL_TREE-} && $debian == "${upstream%.0}"-* ]]; then
		echo "$debian"
	else
		echo "$upstream"
	fi
}

# Who can build it again by hand, and how.
builder_settings() {
	local command=(make -C "$REPO" deb-again)

	if [ -n "$unattended" ]; then
		grep -E '^(user|host|command)=' "$recipe/settings"
		return
	fi
	[ -z "$KERNEL_SUFFIX" ] || command+=("KERNEL=$KERNEL_SERIES")
	[ "$SARA_CACHE" = "$(realpath -m ~/.cache/sara)" ] || command+=("SARA_CACHE=$SARA_CACHE")
	echo "user=$(id -un)"
	echo "host=$(uname -n)"
	echo "command=$(printf '%q ' "${command[@]}" | sed 's/ $//')"
}

# write_recipe DIR
write_recipe() {
	mkdir "$1"
	gzip -cdf <"$config" >"$1/config"
	[ -z "$lsmod" ] || cat "$lsmod" >"$1/lsmod"
	cp "$scratch/lost-options" "$1/"
	cat >"$1/settings" <<-END
		version=$version
		source_version=$(source_version)
		KERNEL_SRC=$(absolute "${KERNEL_SRC-}")
		KERNEL_TREE=$(absolute "${KERNEL_TREE-}")
		output=$(absolute "$output")
		debug_info=$debug_info
		no_btf=$no_btf
		$(builder_settings)
	END
}
