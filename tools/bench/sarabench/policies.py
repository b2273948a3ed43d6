# SPDX-License-Identifier: GPL-2.0
"""Readahead policies: a name, then any number of ":knob=value"."""

from . import BenchError

PREFIX = "striping_aware_read_ahead_"
MODE = PREFIX + "mode"
READ_AHEAD = "read_ahead_kb"
TUNABLES = ("kb", "threshold", "factor")
MECHANISMS = "/sys/kernel/debug/striping_ra/mechanisms/"

STOCK = ("default", "strip", "4m", "32m")
PEERS = STOCK + ("basic", "extended")
ALL = PEERS + ("adaptive",)
GROUPS = {"stock": STOCK, "peers": PEERS}
# The adaptive runs of a baseline go by this name.
RELEASED = "released"


def _spelt(policy: str) -> str:
    name, colon, options = policy.strip().lower().partition(":")
    return ("default" if name == "off" else name) + colon + options


def settings(policy: str, strip_kb: int) -> dict[str, str]:
    """What to write to which files of the queue, given its defaults."""
    name, *options = _spelt(policy).split(":")
    if name not in ALL:
        raise BenchError(f"unknown policy '{name}'; there are "
                         + ", ".join(ALL))
    files = {MODE: "off" if name in STOCK else name}
    files |= {PREFIX + knob: "auto" for knob in TUNABLES}
    fixed_kb = {"strip": strip_kb, "4m": 4096, "32m": 32768}
    if name in fixed_kb:
        files[READ_AHEAD] = str(fixed_kb[name])

    for option in options:
        knob, _, value = option.partition("=")
        if (name, knob) == ("adaptive", "without") and value.isidentifier():
            files[MECHANISMS + value] = "0"
            continue
        if knob not in TUNABLES + ("max",) or not value.isdecimal():
            raise BenchError(f"policy '{policy}': '{option}' must be max, "
                             "kb, threshold or factor, '=' and a number; or, "
                             "after adaptive, without=MECHANISM")
        if knob == "max":
            files[READ_AHEAD] = files[PREFIX + "kb"] = value
        else:
            files[PREFIX + knob] = value
    return files


def parse_list(text: str) -> list[str]:
    """Parse a comma-separated list of policies and groups."""
    names: list[str] = []
    for name in map(_spelt, text.split(",")):
        names += GROUPS.get(name, [name])
    for name in names:
        settings(name, 0)
    return list(dict.fromkeys(names))
