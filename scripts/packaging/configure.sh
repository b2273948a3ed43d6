# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# The part of scripts/deb that turns $config into $build/.config.

running_config() {
	local file

	for file in "/boot/config-$(uname -r)" /proc/config.gz; do
		[ -r "$file" ] && echo "$file" && return
	done
	die "cannot find the running kernel's configuration; name one with --config"
}

# Editors and terminals leave blanks that would become part of a value.
trim_lines() {
	awk '{ sub(/[ \t\r]+$/, "") } NF'
}

option() {
	"$build/src/scripts/config" --keep-case --file "$build/.config" "$@"
}

# A distribution's configuration names key files that only its builders have.
forget_missing_keys() {
	local name file

	for name in SYSTEM_TRUSTED_KEYS SYSTEM_REVOCATION_KEYS MODULE_SIG_KEY; do
		file=$(option --state $name)
		case $file in
		'' | undef | pkcs11:* | certs/signing_key.pem) ;;
		*)
			[[ $file == /* && -e $file ]] && continue
			note "dropping $name: there is no $file"
			option --undefine $name ;;
		esac
	done
}

# Each new option is off by default, and has taken over some of what an old one gave.
enable_successors() {
	local old new

	while read -r old new; do
		[[ $(option --state "$old") != [ym] || $(option --state "$new") != undef ]] ||
			option --enable "$new"
	done <<-END
		MEMCG MEMCG_V1
		CPUSETS CPUSETS_V1
		SLS MITIGATION_SLS
		IP_NF_IPTABLES NETFILTER_XTABLES_LEGACY
		CRYPTO_FIPS CRYPTO_SELFTESTS
		SMC DIBS
	END
}

# Kconfig turns a module off if it can now only be built in, and with it all
# that depends on it. That takes a trial run to learn.
enable_former_modules() {
	local name

	cp "$build/.config" "$scratch/untried"
	kbuild "$build" -s olddefconfig &>"$scratch/said" || true
	cp "$scratch/untried" "$build/.config"
	sed -n "s/.*symbol value 'm' invalid for //p" "$scratch/said" |
		while read -r name; do option --enable "$name"; done
}

# BTF is made from the debug information, so that can go only with it.
choose_debug_info() {
	[ -z "$no_btf" ] || option --disable DEBUG_INFO_BTF
	if [ "$(option --state DEBUG_INFO_BTF)" = y ]; then
		need pahole
		note "keeping BTF, which takes time and disk space; --no-btf drops it"
	elif [[ -z $debug_info && $(option --state DEBUG_INFO) == y ]]; then
		note "leaving out debug information; --debug-info keeps it"
		option --disable DEBUG_INFO_DWARF_TOOLCHAIN_DEFAULT --disable DEBUG_INFO_DWARF4 \
		       --disable DEBUG_INFO_DWARF5 --enable DEBUG_INFO_NONE
	fi
}

options_on() {
	sed -n 's/^CONFIG_\(.*\)=[ym]$/\1/p' "$1" | sort -u
}

# say_lost WHY: name the options on standard input.
say_lost() {
	local names

	names=$(xargs -r | fold -sw 76 | sed 's/^/    /; s/ $//')
	[ -z "$names" ] || note "lost, $1:"$'\n'"$names"
}

# list_lost_options BEFORE
list_lost_options() {
	comm -23 <(options_on "$1") <(options_on "$build/.config") >"$scratch/lost-options"
	grep -rhE --include='Kconfig*' '^\s*(menu)?config\s' "$build/src" |
		awk '{ print $2 }' | sort -u >"$scratch/known"
	comm -23 "$scratch/lost-options" "$scratch/known" |
		say_lost "since Linux $KERNEL_SERIES has dropped or renamed them"
	comm -12 "$scratch/lost-options" "$scratch/known" |
		say_lost "since nothing selects them or what they need is missing"
}

# localmodconfig calls it an error that its questions get the default answer,
# and reports the modules of LMC_KEEP as missing though it keeps them.
# scripts/verify-image needs the two modules that are added.
keep_loaded_modules() {
	{ trim_lines <"$lsmod"; printf '%s 0 0\n' loop ext4; } >"$scratch/lsmod"
	kbuild "$build" -s LSMOD="$scratch/lsmod" LMC_KEEP=drivers/md localmodconfig \
		>/dev/null 2>"$scratch/said" ||
		die "cannot configure from $lsmod: $(tail -n 1 "$scratch/said")"
	grep -Ev -e '^(using config|Error in reading|$)' -e 'CONFIG_(BLK_DEV_(DM|MD)|MD_|DM_)' \
		"$scratch/said" >&2 || true
}

configure() {
	gzip -cdf <"$config" | trim_lines >"$build/.config"
	option --enable STRIPING_AWARE_READAHEAD
	# Debian signs its modules after the build, and Secure Boot loads no others.
	[ "$(option --state MODULE_SIG)" != y ] || option --enable MODULE_SIG_ALL
	forget_missing_keys
	choose_debug_info
	cp "$build/.config" "$scratch/asked"
	enable_successors
	enable_former_modules
	kbuild "$build" -s olddefconfig
	list_lost_options "$scratch/asked"
	[ -z "$lsmod" ] || keep_loaded_modules
	[ "$(option --state STRIPING_AWARE_READAHEAD)" = y ] ||
		die "$config does not allow CONFIG_STRIPING_AWARE_READAHEAD; is CONFIG_BLOCK off?"
}
