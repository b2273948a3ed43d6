# SPDX-License-Identifier: GPL-2.0
"""Measure cells on a real array, and leave it as it was."""

import contextlib
import dataclasses
import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Iterator

from . import HOME, MIB, BenchError, metrics, plan, policies, read_pairs
from .cells import Cell
from .guest import fio_version
from .results import Outcome, Runs

CGROUPS = Path("/sys/fs/cgroup")


def _read(path: Path) -> str:
    """A sysfs value; of a list of choices, the one in brackets."""
    return path.read_text().split("[")[-1].split("]")[0].strip()


def _whole_disk(device: Path) -> Path:
    device = device.resolve()
    return device.parent if (device / "partition").exists() else device


def _members(disk: Path) -> set[Path]:
    below = [_whole_disk(link) for link in disk.glob("slaves/*")]
    return set().union(*map(_members, below)) if below else {disk}


class Array:
    def __init__(self, directory: Path, scratch: Path) -> None:
        if not directory.is_dir():
            raise BenchError(f"{directory} is not a directory")
        self.directory = directory.resolve()
        self.scratch = scratch
        number = directory.stat().st_dev
        self.disk = _whole_disk(
            Path(f"/sys/dev/block/{os.major(number)}:{os.minor(number)}"))
        self.queue = self.disk / "queue"
        self.strip_kb = self._find_strip()
        if os.geteuid():
            raise BenchError("only root can drop caches and change readahead")
        self.members = sorted(_members(self.disk))
        self.lock = threading.Lock()
        self.process: subprocess.Popen[str] | None = None
        self.stopped = False

        kernel = os.uname()
        identity = f"{kernel.release} {kernel.version} {self.disk.name}"
        scheduler = self.members[0] / "queue/scheduler"
        self.system = {
            "target": self.disk.name, "kernel": kernel.release,
            "build": hashlib.sha256(identity.encode()).hexdigest()[:12],
            "series": "unknown", "fio": fio_version(),
            "scheduler": _read(scheduler) if scheduler.exists() else "none"}

    def _knob(self, name: str) -> Path:
        return self.queue / (policies.PREFIX + name)

    def _find_strip(self) -> int:
        unstriped = f"{self.directory} is not on a striped device"
        if not self.queue.exists():
            raise BenchError(unstriped)
        if not self._knob("mode").exists():
            raise BenchError("the running kernel lacks the series: "
                             f"{self._knob('mode')} is missing")
        if not int(_read(self._knob("strip_kb"))):
            state = read_pairs(self._knob("stat").read_text())["state"]
            raise BenchError(f"{unstriped} ({self.disk.name}: {state}); for "
                             f"hardware RAID, write {self._knob('strip_kb')}")
        return int(_read(self._knob("strip_kb")))

    def _on_this_array(self, cell: Cell) -> Cell:
        """A cgroup stands in for a machine with less memory than the files."""
        tight = cell.memory_mib if cell.stored_mib > cell.memory_mib else 0
        loads = tuple(
            dataclasses.replace(load, cgroup_mib=load.cgroup_mib or tight)
            for load in cell.loads)
        mounts = Path("/proc/self/mounts").read_text().splitlines()
        fs = max((line.split() for line in reversed(mounts)
                  if self.directory.is_relative_to(line.split()[1])),
                 key=lambda words: len(words[1]))[2]
        return dataclasses.replace(
            cell, loads=loads, level="real", profile="real", lvm=False, fs=fs,
            disks=len(self.members), chunk_kb=self.strip_kb, time_scale=1,
            sendfile=False, mglru=False, volume="none", cache_hot=False,
            other_profile="none", slow_member=1)

    def adopt(self, cells: list[Cell]) -> list[Cell]:
        """Return the cells that can run here, after saying what they do."""
        controllers = CGROUPS / "cgroup.controllers"
        present = controllers.exists() and controllers.read_text().split()
        adopted = []
        for cell in map(self._on_this_array, cells):
            absent = set(plan.controllers(cell)).difference(present or [])
            if (cell.aged or cell.nfs or cell.degraded or cell.scrub
                    or cell.kind == "no-strip" or cell.iocost
                    or cell.scheduler != Cell.scheduler):
                reason = "an array of its own"
            elif cell.programs or cell.swap_mib:
                reason = "a machine of its own"
            elif absent:
                reason = f"the cgroup v2 {min(absent)} controller"
            else:
                adopted.append(cell)
                continue
            print(f"skipping {cell.name}: it needs {reason}", file=sys.stderr)
        if not adopted:
            raise BenchError("none of these cells can run on a real array")

        needed = round(1.1 * max(cell.stored_mib for cell in adopted)
                       + plan.WARM_UP_MIB)
        free = shutil.disk_usage(self.directory).free // MIB
        if free < needed:
            raise BenchError(f"{self.directory} has {free} MiB free, and the "
                             f"files need {needed} MiB")
        print(f"This writes up to {needed} MiB under {self.directory}, drops "
              "the whole machine's caches before each run, and changes the "
              f"readahead of {self.disk.name} until it ends.", file=sys.stderr)
        return adopted

    @contextlib.contextmanager
    def _settings_kept(self) -> Iterator[None]:
        """A knob that was at its default goes back to following the driver."""
        knobs = {self._knob(name): _read(self._knob(name))
                 for name in ("mode", *policies.TUNABLES)}
        read_ahead = _read(self.queue / policies.READ_AHEAD)
        try:
            yield
        finally:
            (self.queue / policies.READ_AHEAD).write_text(read_ahead)
            for knob, value in knobs.items():
                knob.write_text("auto")
                if _read(knob) != value:
                    knob.write_text(value)

    def _call(self, command: list[str | Path], data: str) -> None:
        with self.lock:
            if self.stopped:
                raise BenchError("interrupted")
            self.process = subprocess.Popen(
                command, env=os.environ | {"DATA": data}, text=True,
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT, start_new_session=True)
        output = self.process.communicate()[0]
        if self.process.returncode:
            raise BenchError(f"{command[0]} failed: {output.strip()}")

    def stop(self) -> None:
        with self.lock, contextlib.suppress(ProcessLookupError):
            self.stopped = True
            if self.process and self.process.returncode is None:
                os.killpg(self.process.pid, signal.SIGTERM)

    def measure(self, cell: Cell, sequence: list[str],
                earlier: Runs | None = None) -> Outcome:
        outcome = Outcome(cell, earlier or {})
        with (tempfile.TemporaryDirectory(dir=self.scratch) as work,
              tempfile.TemporaryDirectory(dir=self.directory,
                                          prefix="sara-bench.") as data):
            jobs, out = Path(work, "plan"), Path(work, "run")
            plan.write(cell, jobs, self.scratch, {
                "QUEUES": self.queue,
                "READ_AHEAD": self.queue / policies.READ_AHEAD,
                "MEMBERS": " ".join(map(str, self.members)),
                "CGROUP": CGROUPS / Path(data).name})
            for name in (jobs / "directories").read_text().split():
                Path(data, name).mkdir()
            self._call(["fio", "--minimal", jobs / "files.fio"], data)
            for policy in sequence:
                settings = cell.settings(policy, self.strip_kb).items()
                with self._settings_kept():
                    self._call([HOME / "sh/measure", jobs, out,
                                *map("=".join, settings)], data)
                outcome.runs.setdefault(policy, []).append(
                    metrics.digest(cell, out))
                shutil.rmtree(out)
        return outcome
