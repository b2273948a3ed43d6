# SPDX-License-Identifier: GPL-2.0
"""Stock readahead against each mode, on the array of the paper."""

from . import BenchError, tables
from .cells import Cell, Load
from .guest import Guest

CELL = Cell("demo", (Load(readers=256, file_mib=4, request_kb=64),),
            disks=3, profile="5400rpm", chunk_kb=256, fs="ext4")
LABELS = {
    "strip": "stock, maximum of one strip",
    "basic": "basic, maximum of one strip",
    "extended": "extended",
    "default": "stock, default maximum",
    "adaptive": "adaptive, the default mode",
}


def run(guest: Guest) -> None:
    print("Booting the patched kernel. mdadm builds a raid0 of three modelled "
          "5400 rpm disks\nwith 256 KiB strips, and fio reads 256 files on "
          "ext4 at once, under each policy.\nThis takes one or two minutes.\n",
          flush=True)
    outcome = guest.measure(CELL, list(LABELS))
    if not all(map(outcome.median, LABELS)):
        raise BenchError("the guest ran out of memory")

    print(tables.render(
        ["readahead", "MB/s", "disk accesses per MiB"],
        [[label, tables.number(outcome.figure(policy)),
          tables.number(outcome.figure(policy, "accesses_per_mib"))]
         for policy, label in LABELS.items()]))
    for mode, stock, peer in (("basic", "strip", "stock at one strip"),
                              ("adaptive", "default", "the stock default")):
        speed = tables.number(outcome.ratio(mode, stock))
        accesses = outcome.ratio(mode, stock, "accesses_per_mib") or 0
        print(f"{mode} against {peer}: {speed} times the speed, "
              f"{accesses - 1:+.0%} disk accesses.")
    print("The disks are a model: see Documentation/disk-model.rst.")
