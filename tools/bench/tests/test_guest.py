# SPDX-License-Identifier: GPL-2.0
"""Tiny cells in the guest. No test depends on a policy's speed."""

import dataclasses
import re
from typing import Any

import pytest

from sarabench import (HOME, BenchError, cellfile, metrics, plan, results,
                       runner, scores)
from sarabench.cells import Load
from sarabench.guest import Guest

CELLS = {cell.name: cell
         for cell in cellfile.read([HOME / "tests/cells.toml"])}
CHECKS = re.findall(r"^check '(.*?)'", (HOME / "sh/checks").read_text(), re.M)


def _run(guest: Guest, name: str, policy: str = "default") -> metrics.Run:
    return guest.measure(CELLS[name], [policy]).median(policy)


@pytest.fixture(scope="module")
def checked(request: Any, tmp_path_factory: Any) -> str:
    """What sh/checks prints. One boot serves them all."""
    share = tmp_path_factory.mktemp("checks")
    plan.compile_tool("replay", share)
    guest = Guest(request.config.getoption("build"), share)
    boot = guest.boot("checks", share, timed=False)
    assert boot.succeeded, boot.output
    return boot.output


@pytest.mark.parametrize("check", CHECKS)
def test_model_and_real_array(checked: str, check: str) -> None:
    assert f"ok - {check}" in checked.splitlines(), checked


def test_cell_runs_once_and_resumes(guest: Guest) -> None:
    cell, output = CELLS["tiny"], guest.scratch / "result.json"
    assert not runner.run(guest, [(cell, ["basic", "default"])], output, 1)
    outcome = results.load(output).outcomes[cell.name]
    stock, basic = outcome.median("default"), outcome.median("basic")
    for run in stock, basic:
        assert run["delivered_mib"] == cell.stored_mib
        assert 1 <= run["read_per_delivered"] < 1.02
    assert stock["stat"]["windows"] == 0 < basic["stat"]["windows"]
    assert scores.noise(outcome), "the spindles stood alike in both runs"

    # The guest has been stopped, so this fails if it boots it.
    assert not runner.run(guest, [(cell, ["basic"])], output, 1)
    changed = dataclasses.replace(cell, disks=cell.disks + 1)
    assert runner.missing(results.load(output), changed, ["basic"])


def test_hardware_raid_streams_on_all_spindles(guest: Guest) -> None:
    run = _run(guest, "hidden")
    assert run["delivered_mib"] == 64 and 220 < run["mb_s"] < 330


def test_each_load_has_its_own_cgroup(guest: Guest) -> None:
    run = _run(guest, "services")
    throttled, free, archive, commits = run["loads"]
    assert 9 < throttled["mb_s"] < 11 and free["mb_s"] > 20
    assert 3 < archive["mb_s"] < 5
    assert commits["mean_ms"] > 1, "the commits did not reach the disks"
    assert 72 < run["delivered_mib"] < 72.5
    assert run["read_per_delivered"] > 0.99


def test_niced_load_yields_to_a_busy_loop(guest: Guest) -> None:
    run = _run(guest, "niced")
    plain, niced = run["loads"]
    assert plain["mb_s"] > 2 * niced["mb_s"]
    assert run["cpu_share"] < scores.CPU_BOUND


def test_each_run_has_its_own_rebuild(guest: Guest) -> None:
    runs = guest.measure(CELLS["rebuilt"], ["default"] * 2).runs["default"]
    assert all(10 < run["rebuild_mb_s"] < 110 for run in runs)
    assert all(run["nowait_ms"] < run["max_ms"] for run in runs)


def test_loads_must_outlast_the_start_of_a_rebuild(guest: Guest) -> None:
    cell = dataclasses.replace(CELLS["rebuilt"], loads=(Load(file_mib=1),))
    with pytest.raises(BenchError, match="before the rebuild began"):
        guest.measure(cell, ["default"])


def test_unknown_mechanism_is_refused(guest: Guest) -> None:
    with pytest.raises(BenchError, match="no mechanism 'absent'"):
        _run(guest, "tiny", "adaptive:without=absent")
