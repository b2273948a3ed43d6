# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# The part of scripts/deb that makes the packages, in $destination.

# libraries_for ROOT: the packages that its programs need, as a Depends field.
libraries_for() {
	install -D /dev/null "$scratch/debian/control"
	find "$1" -type f -executable -exec env LC_ALL=C grep -lZP '^\x7fELF' {} + |
		env -C "$scratch" xargs -0 dpkg-shlibdeps --warnings=0 -O | sed 's/^shlibs:Depends=//'
}

# pack ROOT NAME
pack() {
	(cd "$1" && find . -path ./DEBIAN -prune -o -type f -printf '%P\0' | sort -z |
		xargs -0 md5sum >DEBIAN/md5sums)
	dpkg-deb --root-owner-group --build "$1" "$destination/$2" >/dev/null
	note "made $destination/$2"
	made+=("$destination/$2")
}

# pack_own ROOT NAME ARCHITECTURE FIELD...
pack_own() {
	mkdir -p "$1/DEBIAN"
	cat >"$1/DEBIAN/control" <<-END
		Package: $2
		Version: $version
		Architecture: $3
		Maintainer: $(git mailinfo /dev/null /dev/null <"$PATCHES/cover-letter.txt" |
			      sed -n 's/^Author: //p; s/^Email: \(.*\)/<\1>/p' | xargs)
		$(printf '%s\n' "${@:4}")
	END
	pack "$1" "$2_${version#*:}_$3.deb"
}

package_sarastat() {
	local root=$scratch/sarastat-package libraries

	make -s -C "$REPO/tools/sarastat" O="$scratch" DESTDIR="$root" PREFIX=/usr install
	gzip -9n "$root/usr/share/man/man1/sarastat.1"
	mkdir "$root/DEBIAN"
	libraries=$(libraries_for "$root")
	pack_own "$root" sarastat "$(dpkg --print-architecture)" "Depends: $libraries" \
		 'Description: monitor and udev rule for striping-aware readahead'
}

# It has all that a rebuild needs from this repository.
package_base() {
	local root=$scratch/base-package

	make -s -C "$REPO/tools/sara-kernel" DESTDIR="$root" install
	{
		printf '%s\n' patches tools/sarastat/version.h \
		       scripts/{deb,guest/verify-reads,lib.sh,packages,packaging,source,verify-image}
		source_files
	} | rsync -rp --chmod=u=rwX,go=rX,a-s --files-from=- "$REPO/" "$root/usr/lib/sara/"
	find "$root/etc" -type f -printf '/etc/%P\n' >"$root/DEBIAN/conffiles"
	pack_own "$root" linux-base-sara all 'Depends: mokutil, openssl, sbsigntool, systemd' \
		 'Breaks: sarastat (<< 1:2.1)' 'Replaces: sarastat (<< 1:2.1)' \
		 'Description: trial boots and unattended updates of the -sara kernel'
}

# DKMS reads .config to learn how to sign, and needs a call if the headers come
# after the image. It signs with a key of its own: the kernel's stays here. Its
# package asks for neither a compiler nor the openssl that makes that key.
complete_headers() {
	local libraries

	install -m 644 "$build/.config" "$1/usr/src/linux-headers-$release/"
	libraries=$(libraries_for "$1")
	sed -i "/^Architecture:/a Depends: gcc, make, openssl, $libraries" "$1/DEBIAN/control"
	install /dev/stdin "$1/DEBIAN/postinst" <<-END
		#!/bin/sh
		[ "\$1" = configure ] && [ -d /etc/kernel/header_postinst.d ] || exit 0
		exec run-parts --report --arg=$release /etc/kernel/header_postinst.d
	END
}

# Not linux-libc-dev: the series changes no header that programs use.
package_kernel() {
	local package root=$scratch/kernel-package

	for package in "$parent"/linux-{image,headers}-*.deb; do
		[ -e "$package" ] || continue
		dpkg-deb --raw-extract "$package" "$root"
		case ${package##*/} in
		"linux-image-${release}_"*)
			mkdir -p "$root$INSTALLED_RECIPES"
			cp -r "$scratch/recipe" "$root$INSTALLED_RECIPES/$release"
			# Its hook must pin the old kernel before this one is unpacked.
			sed -i '/^Architecture:/a Pre-Depends: linux-base-sara' "$root/DEBIAN/control" ;;
		linux-headers-*)
			complete_headers "$root" ;;
		esac
		pack "$root" "${package##*/}"
		rm -r "$root" "$package"
	done
}
