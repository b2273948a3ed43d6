# SPDX-License-Identifier: GPL-2.0
"""Check that the benchmark works. No check depends on a policy's speed."""

import dataclasses
from typing import Iterator

from . import HOME, cellfile, cells, results, runner
from .guest import Guest

GUEST_CHECKS = 7


def _tiny_cell(guest: Guest) -> Iterator[tuple[bool, str]]:
    cell, = cells.select(cellfile.read([HOME / "selftest.toml"]), "tiny")
    output = guest.scratch / "result.json"
    errors = runner.run(guest, [(cell, ["strip", "basic"])], output, 1)
    yield not errors, "a cell runs"
    if errors:
        return
    outcome = results.load(output).outcomes[cell.name]
    stock, basic = outcome.median("strip"), outcome.median("basic")
    yield (stock["delivered_mib"] == basic["delivered_mib"] == cell.stored_mib,
           "the files are read to their end")
    yield (all(1 <= run["read_per_delivered"] < 1.02
               for run in (stock, basic)), "each run reads the disks once")
    yield (stock["stat"]["windows"] == 0 < basic["stat"]["windows"],
           "the policy reaches the kernel")

    # The guest has been stopped, so these fail if they boot it.
    yield (not runner.run(guest, [(cell, ["basic"])], output, 1),
           "a finished cell is not run again")
    changed = dataclasses.replace(cell, disks=cell.disks + 1)
    yield (bool(runner.missing(results.load(output), changed, ["basic"])),
           "a changed cell is")


def run(guest: Guest) -> bool:
    succeeded, output, _ = guest.boot("selftest", guest.scratch, timed=False)
    print(output, end="", flush=True)
    passed = sum(line.startswith("ok ") for line in output.splitlines())
    checks = [(succeeded and passed == GUEST_CHECKS,
               "the guest passed all its checks"), *_tiny_cell(guest)]
    for good, name in checks:
        print(f"{'ok' if good else 'not ok'} - {name}")
    print(f"1..{GUEST_CHECKS + len(checks)}")
    return all(good for good, _ in checks)
