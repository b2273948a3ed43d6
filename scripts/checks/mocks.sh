# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the checks whose server is the directory $SARA_ROOT, with mocks of its programs.

# shellcheck source=scripts/checks/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

cd "$scratch" || exit
export SARA_ROOT=$scratch/server PATH=$scratch/mock:$PATH

# program PATH: a shell script, from standard input.
program() {
	{ echo '#!/bin/sh'; cat; } | install -D /dev/stdin "$1"
}

notice() {
	"$scratch/server/usr/bin/sara-kernel-notice"
}

is_silent() {
	notice >said 2>&1
	diff /dev/null said
}

# says PATTERN...
says() {
	local pattern

	fails_with . notice | tee said
	for pattern; do
		grep -q -e "$pattern" said
	done
}
