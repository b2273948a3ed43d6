# SPDX-License-Identifier: GPL-2.0
"""Check that the benchmark works. No check depends on a policy's speed."""

import dataclasses

from . import (HOME, BenchError, cellfile, cells, metrics, plan, results,
               runner, scores, selftest_host)
from .guest import Guest
from .selftest_host import Checks

GUEST_CHECKS = 11


def _cell(name: str) -> cells.Cell:
    return cells.select(cellfile.read([HOME / "selftest.toml"]), name)[0]


def _run(guest: Guest, name: str) -> metrics.Run:
    return guest.measure(_cell(name), ["default"]).median("default")


def _error(guest: Guest, cell: cells.Cell, policy: str) -> str:
    try:
        guest.measure(cell, [policy])
    except BenchError as error:
        return str(error)
    return ""


def _special_cells(guest: Guest) -> Checks:
    own, other = _run(guest, "throttled")["loads"]
    yield (9 < own["mb_s"] < 11 and other["mb_s"] > 30,
           "io.max holds its party to its rate on the fast CPU's clock")
    run = _run(guest, "hidden")
    yield (run["delivered_mib"] == 64 and 220 < run["mb_s"] < 330,
           "a hardware RAID streams at the rate of its three spindles")
    run = _run(guest, "archive")
    yield (run["delivered_mib"] == 8 and run["read_per_delivered"] >= 1,
           "a program runs, and its bytes come from the disks")
    yield ("no mechanism 'absent'" in _error(guest, _cell("tiny"),
                                             "adaptive:without=absent"),
           "a mechanism that the kernel lacks is refused")


def _tiny_cell(guest: Guest) -> Checks:
    cell = _cell("tiny")
    output = guest.scratch / "result.json"
    errors = runner.run(guest, [(cell, ["basic", "default"])], output, 1)
    yield not errors, "a cell runs"
    if errors:
        return
    outcome = results.load(output).outcomes[cell.name]
    stock, basic = outcome.median("default"), outcome.median("basic")
    yield (stock["delivered_mib"] == basic["delivered_mib"] == cell.stored_mib,
           "the files are read to their end")
    yield (all(1 <= run["read_per_delivered"] < 1.02
               for run in (stock, basic)), "each run reads the disks once")
    yield (stock["stat"]["windows"] == 0 < basic["stat"]["windows"],
           "the policy reaches the kernel")
    yield (bool(scores.noise(outcome)),
           "the default runs twice, on spindles that stand differently")

    # The guest has been stopped, so these fail if they boot it.
    yield (not runner.run(guest, [(cell, ["basic"])], output, 1),
           "a finished cell is not run again")
    changed = dataclasses.replace(cell, disks=cell.disks + 1)
    yield (bool(runner.missing(results.load(output), changed, ["basic"])),
           "a changed cell is")


def _checks(guest: Guest) -> Checks:
    plan.compile_tool("replay", guest.scratch)
    succeeded, output, _ = guest.boot("selftest", guest.scratch, timed=False)
    print(output, end="", flush=True)
    passed = sum(line.startswith("ok ") for line in output.splitlines())
    yield (succeeded and passed == GUEST_CHECKS,
           "the guest passed all its checks")
    yield from selftest_host.checks(guest.scratch)
    yield from _special_cells(guest)
    yield from _tiny_cell(guest)


def run(guest: Guest) -> bool:
    verdicts = []
    for good, name in _checks(guest):
        print(f"{'ok' if good else 'not ok'} - {name}", flush=True)
        verdicts.append(good)
    print(f"1..{GUEST_CHECKS + len(verdicts)}")
    return all(verdicts)
