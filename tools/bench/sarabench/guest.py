# SPDX-License-Identifier: GPL-2.0
"""Measure cells in QEMU, on the disk model."""

import hashlib
import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

from . import (HOME, KERNEL, REPO, BenchError, metrics, plan, policies,
               programs, read_pairs)
from .cells import Cell
from .fio import Options
from .results import Outcome, Runs

BUILD_FILES = ("arch/x86/boot/bzImage", "diskmodel/diskmodel.ko")
SCRIPTS = Path("/repo") / HOME.relative_to(REPO) / "sh"
# What the guest needs besides a cell's page cache.
BASE_MIB = 64
READER_MIB = 0.3
# Under emulation, setting up tracing, terminals, interrupt routing and spare
# timers takes three quarters of a boot.
QUICK_BOOT = ("initcall_blacklist=trace_eval_init,tracer_init_tracefs,"
              "init_acpi_pm_clocksource "
              "pty.legacy_count=0 acpi=noirq nolapic_timer")


def _digest(paths: list[Path]) -> str:
    contents = b"".join(path.read_bytes() for path in paths)
    return hashlib.sha256(contents).hexdigest()[:12]


def fio_version() -> str:
    if not shutil.which("fio"):
        raise BenchError("fio is missing; 'make packages' installs it")
    return subprocess.check_output(["fio", "--version"], text=True).strip()


def _memory_mib(cell: Cell) -> int:
    readers = cell.readers * READER_MIB
    if not cell.sendfile:
        readers += sum(load.readers * load.threads * load.request_kb / 1024
                       for load in cell.loads if load.engine != "mmap"
                       or load.threads == 1)
    if cell.programs:
        readers += programs.MEMORY_MIB
    # The kernel keeps 64 bytes for each page.
    return round((cell.memory_mib + BASE_MIB + readers) * 64 / 63)


def _variables(cell: Cell) -> Options:
    hidden = cell.level == "hardware"
    members = 1 if hidden else cell.disks
    other = cell.other_profile.replace("none", cell.profile)
    flash = ["ssd"] * cell.needs_flash
    profiles = ([cell.profile, other] * members)[:members] + flash
    slowness = [1] * (members - 1) + [cell.slow_member] + [1] * len(flash)
    model = (f"profile={','.join(profiles)} disks={len(profiles)} "
             f"time_scale={','.join(map(str, slowness))} gib={cell.disk_gib} "
             f"cpu_speed={cell.time_scale}"
             + f" spindles={cell.disks} strip_kb={cell.chunk_kb}" * hidden)
    # Whoever checks the files' contents must find them.
    checked = cell.fs == "btrfs" or bool(cell.programs)
    writable = (cell.writes or cell.programs
                or any(load.pattern == "update" for load in cell.loads))
    return {"MODEL": f"{model} fill_files={int(checked)}", "DISKS": members,
            "LEVEL": cell.level, "CHUNK_KB": cell.chunk_kb, "FS": cell.fs,
            "DEGRADED": int(cell.degraded), "LVM": int(cell.lvm),
            "VOLUME": cell.volume, "CACHE_HOT": int(cell.cache_hot),
            "SCHEDULER": cell.scheduler, "IOCOST": int(cell.iocost),
            "NFS": int(cell.nfs), "MGLRU": int(cell.mglru),
            "SWAP_MIB": cell.swap_mib, "SCRUB": int(cell.scrub),
            "REBUILD": int(cell.rebuild),
            "ACCESS": "rw" if writable else "ro"}


def _boots(sequence: list[str]) -> list[list[str]]:
    """What one form of the adaptive mode has learnt must not help another."""
    forms = [name for name in dict.fromkeys(sequence)
             if name.startswith("adaptive")][1:]
    return [[name for name in sequence if name not in forms],
            *([form] * sequence.count(form) for form in forms)]


class Boot(NamedTuple):
    succeeded: bool
    output: str
    host_seconds: float


class Guest:
    """A private copy of a built kernel, so that a rebuild changes nothing."""

    def __init__(self, build: Path, scratch: Path) -> None:
        self.scratch = scratch
        self.build = scratch / "build"
        for name in BUILD_FILES:
            if not (build / name).exists():
                raise BenchError(f"{build / name} is missing; "
                                 "'make build' makes it")
            (self.build / name).parent.mkdir(parents=True)
            shutil.copy(build / name, self.build / name)
        self.has_series = ("CONFIG_STRIPING_AWARE_READAHEAD=y"
                           in (build / ".config").read_text())
        self.running: set[subprocess.Popen[str]] = set()
        self.stopped = False
        release = build / "include/config/kernel.release"
        self.system = {
            "target": "model", "kernel": release.read_text().strip(),
            "build": _digest([self.build / name for name in BUILD_FILES]),
            "series": _digest(sorted(REPO.glob(f"patches/{KERNEL}/*.patch"))),
            "scheduler": "mq-deadline", "fio": fio_version()}

    def boot(self, script: str, share: Path, memory_mib: int = 512,
             timed: bool = True, cpu_speed: int = 1) -> Boot:
        """Run one of the scripts in sh/. The model's clock.c has the speed."""
        speed = f" tsc=reliable tsc_early_khz={cpu_speed * 1000000}" * timed
        if self.stopped:
            raise BenchError("interrupted")
        with subprocess.Popen(
                [REPO / "scripts/boot", "--build", self.build,
                 "--mem", str(memory_mib), "--share", share,
                 "--append", QUICK_BOOT + speed,
                 *["--timed"] * timed, "--", SCRIPTS / script],
                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT, text=True, errors="replace",
                start_new_session=True) as process:
            self.running.add(process)
            try:
                assert process.stdout
                output = process.stdout.read()
                _, status, usage = os.wait4(process.pid, 0)
                process.returncode = os.waitstatus_to_exitcode(status)
            finally:
                process.terminate()
                self.running.remove(process)
        return Boot(not status, output, usage.ru_utime + usage.ru_stime)

    def stop(self) -> None:
        self.stopped = True
        for process in list(self.running):
            process.terminate()

    def _settings(self, cell: Cell, policy: str) -> str:
        files = cell.settings(policy, cell.chunk_kb)
        if not self.has_series:
            if files[policies.MODE] != "off":
                raise BenchError(f"policy {policy} needs a kernel with "
                                 "CONFIG_STRIPING_AWARE_READAHEAD")
            files = {name: value for name, value in files.items()
                     if name == policies.READ_AHEAD}
        return " ".join(f"{name}={value}" for name, value in files.items())

    def _boot_cell(self, outcome: Outcome, todo: list[str],
                   share: Path) -> list[str]:
        """Run the policies in one boot; return those that it did not reach."""
        cell = outcome.cell
        plan.write(cell, share / "plan", self.scratch, _variables(cell))
        # Each policy's Nth run finds the spindles in the same positions.
        made = [policy for policy, runs in outcome.runs.items() for _ in runs]
        (share / "plan/runs").write_text("".join(
            f"{number} {(made + todo[:number]).count(policy)} "
            f"{self._settings(cell, policy)}\n"
            for number, policy in enumerate(todo)))
        succeeded, output, spent = self.boot(
            "cell", share, _memory_mib(cell), cpu_speed=cell.time_scale)
        out_of_memory = "invoked oom-killer" in output
        if not succeeded and not (out_of_memory
                                  and (share / "0.started").exists()):
            raise BenchError(f"cell {cell.name} failed:\n{output.rstrip()}")

        outcome.facts["host_seconds"] += round(spent)
        outcome.facts["model"] = read_pairs((share / "profile").read_text())
        outcome.facts["default_read_ahead_kb"] = int(
            (share / "read_ahead_kb").read_text())
        for number, policy in enumerate(todo):
            runs = outcome.runs.setdefault(policy, [])
            archive = share / f"{number}.tar"
            if not archive.exists():
                runs.append({"failure": "out of memory"})
                return todo[number + 1:]
            with tarfile.open(archive) as tar:
                tar.extractall(share / str(number))
            runs.append(metrics.digest(cell, share / str(number)))
        return []

    def measure(self, cell: Cell, sequence: list[str],
                earlier: Runs | None = None) -> Outcome:
        outcome = Outcome(cell, earlier or {}, facts={"host_seconds": 0})
        for todo in _boots(sequence):
            while todo:
                with tempfile.TemporaryDirectory(dir=self.scratch) as share:
                    todo = self._boot_cell(outcome, todo, Path(share))
        return outcome
