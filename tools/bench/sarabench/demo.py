# SPDX-License-Identifier: GPL-2.0
"""Stock readahead against each mode, on the array of the paper."""

from . import BenchError, scores, tables
from .cells import Cell, Load
from .guest import Guest
from .results import Outcome

SECONDS = 6
STREAMS = Load(readers=12, file_mib=160, request_kb=256, stop=SECONDS)
SMALL = Load("random", readers=2, request_kb=4, think_ms=100, stop=SECONDS)
CELL = Cell("demo", (STREAMS, SMALL), disks=3, profile="5400rpm",
            chunk_kb=256, sendfile=True, time_scale=8)
DATABASE = Cell("demo-database",
                (Load("scatter", file_mib=32, piece_kb=4, request_kb=4,
                      read_mib=16),),
                disks=3, profile="5400rpm", chunk_kb=256, time_scale=8)
LABELS = {
    "strip": "stock, maximum of one strip",
    "basic": "basic, maximum of one strip",
    "extended": "extended",
    "default": "stock, default maximum",
    "32m": "stock, maximum of 32 MiB",
    "adaptive": "adaptive, the default mode",
}


def _figures(outcome: Outcome, policy: str) -> list[float]:
    """The streams' speed, and the small reads' mean and longest wait."""
    return [scores.of_party(index, key)(outcome.median(policy))
            for index, key in ((0, "mb_s"), (1, "mean_ms"), (1, "max_ms"))]


def _show_database(guest: Guest) -> None:
    names = ["default", "32m", "adaptive"]
    print("\nNow a cold database: half of a 32 MiB file's pages, in no "
          "order.\n", flush=True)
    outcome = guest.measure(DATABASE, names)
    print(tables.render(
        ["readahead", "MB/s", "longest read, ms"],
        [[LABELS[policy], *(tables.number(outcome.figure(policy, key))
                            for key in ("mb_s", "max_ms"))]
         for policy in names]))


def run(guest: Guest) -> None:
    print("Booting the patched kernel. mdadm builds a raid0 of three modelled "
          f"5400 rpm disks.\nUnder each policy, {STREAMS.readers} streams "
          "read flat out beside small random reads.\nThis takes less than a "
          "minute.\n", flush=True)
    outcome = guest.measure(CELL, list(LABELS))
    if not all(map(outcome.median, LABELS)):
        raise BenchError("the guest ran out of memory")

    print(tables.render(
        ["readahead", "streams, MB/s", "small read, mean ms", "longest ms"],
        [[label, *map(tables.number, _figures(outcome, policy))]
         for policy, label in LABELS.items()]))
    for mode, stock, peer in (("basic", "strip", "stock at one strip"),
                              ("adaptive", "default", "the stock default"),
                              ("adaptive", "32m", "stock at 32 MiB")):
        speed, wait, _ = (own / other for own, other in zip(
            _figures(outcome, mode), _figures(outcome, stock)))
        print(f"{mode} against {peer}: {speed:.2f} times the speed, "
              f"{wait:.2f} times the wait.")
    _show_database(guest)
    print("The disks are a model: see Documentation/disk-model.rst.")
