# SPDX-License-Identifier: GPL-2.0
"""What every part of the benchmark shares."""

import os
from pathlib import Path

KIB = 1 << 10
MIB = 1 << 20
MB = 1_000_000

HOME = Path(__file__).resolve().parent.parent
REPO = HOME.parent.parent
CACHE = Path(os.environ.get("SARA_CACHE") or "~/.cache/sara").expanduser()
KERNEL = os.environ.get("KERNEL") or "6.12"
BUILD = CACHE / ("build/guest" if KERNEL == "6.12"
                 else f"build/guest-{KERNEL}")


class BenchError(Exception):
    """A problem that one line can explain to the user."""


def read_pairs(text: str) -> dict[str, str]:
    """Parse lines of "key value"."""
    lines = (line.split() for line in text.splitlines())
    return {words[0]: words[1] for words in lines if len(words) > 1}
