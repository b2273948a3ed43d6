# SPDX-License-Identifier: GPL-2.0
"""Debian's programs, which the scripts in sh/programs run as loads."""

PROGRAMS: dict[str, str] = {}
