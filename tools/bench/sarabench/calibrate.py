# SPDX-License-Identifier: GPL-2.0
"""Set the disk model beside published figures."""

import json
from pathlib import Path
from typing import Any

from . import MB, BenchError, tables
from .cells import Cell, Load
from .guest import Guest

RANDOM = "rw=randread\nbs=4k\nnumber_ios=3000\niodepth="
SEQUENTIAL = "rw=read\nbs=1m\nsize=128m\niodepth=4\noffset="
JOBS = {
    "4 KiB reads/s, depth 1": RANDOM + "1",
    "4 KiB reads/s, depth 16": RANDOM + "16",
    "4 KiB reads/s, depth 32": RANDOM + "32",
    "MB/s, outer edge": SEQUENTIAL + "0",
    "MB/s, inner edge": SEQUENTIAL + "255g",
}
# In the order of JOBS. Documentation/disk-model.rst gives the sources.
EXPECTED = {
    "5400rpm": ("57", "n/a", "n/a", "about 100", "about half"),
    "nearline": ("80 to 90", "170 to 210", "170 to 210", "250 to 300",
                 "about half"),
    "ssd": ("n/a", "n/a", "n/a", "under 600", "under 600"),
}
# Linux commit 459779d04ae8: MB/s by request size and read_ahead_kb.
EIGHT_READERS = {128: {128: 57, 2560: 165}, 1024: {128: 122, 2560: 167}}

Row = dict[str, Any]


def _bare_disks(guest: Guest, share: Path) -> list[Row]:
    job = ("[global]\nfilename=/dev/model0\ndirect=1\nioengine=libaio\n"
           "thread\nnorandommap\nstonewall\nclocksource=clock_gettime\n"
           + "".join(f"[job]\n{options}\n" for options in JOBS.values()))
    for profile in EXPECTED:
        (share / f"{profile}.fio").write_text(job)
    succeeded, output, _ = guest.boot("calibrate", share)
    if not succeeded:
        raise BenchError(f"calibration failed:\n{output.rstrip()}")

    rows = []
    for profile, figures in EXPECTED.items():
        jobs = json.loads((share / f"{profile}.json").read_text())["jobs"]
        for test, expected, result in zip(JOBS, figures, jobs, strict=True):
            read = result["read"]
            value = read["bw_bytes"] / MB if "MB/s" in test else read["iops"]
            rows.append({"profile": profile, "test": test,
                         "published": expected, "model": round(value, 1)})
    return rows


def _eight_readers(guest: Guest) -> list[Row]:
    rows = []
    for request_kb, figures in EIGHT_READERS.items():
        load = Load(readers=8, file_mib=32, request_kb=request_kb)
        outcome = guest.measure(
            Cell("calibration", (load,), level="none", disks=1),
            [f"default:max={window}" for window in figures])
        rows += [{"profile": "nearline", "published": str(published),
                  "test": f"MB/s, 8 readers by {request_kb} KiB, "
                          f"read_ahead_kb {window}",
                  "model": outcome.figure(f"default:max={window}")}
                 for window, published in figures.items()]
    return rows


def run(guest: Guest) -> list[Row]:
    share = guest.scratch / "calibration"
    share.mkdir()
    return _bare_disks(guest, share) + _eight_readers(guest)


def table(rows: list[Row]) -> str:
    return tables.render(
        ["profile", "test", "published", "model"],
        [[row["profile"], row["test"], row["published"],
          tables.number(row["model"])] for row in rows], left=2)
