# SPDX-License-Identifier: GPL-2.0
"""Cells: an array and a load. Documentation/benchmark.rst has the keys."""

import dataclasses
import fnmatch
from dataclasses import dataclass, field
from typing import Any

from . import BenchError, policies

FAMILIES = ("streams", "programs", "devices", "neighbours", "paper")
# These say how a cell is judged and shown, and change no run.
LABELS = ("kind", "family", "title", "tags", "variants", "repeats")


@dataclass(frozen=True)
class Load:
    """Readers that behave alike."""
    pattern: str = "stream"
    engine: str = "psync"
    readers: int = 1
    files: int = 1
    file_mib: float = 64
    mixed_sizes: bool = False
    request_kb: int = 128
    read_mib: float = 0
    rate_mb: float = 0
    think_ms: int = 0
    start: float = 0
    join_every: float = 0
    stop: float = 0
    cgroup_mib: int = 0
    piece_kb: int = 1024
    stride_kb: int = 0
    threads: int = 1
    program: str = "none"
    io_class: str = "none"
    io_level: int = 4
    io_weight: int = 0
    io_max_mb: float = 0
    io_latency_ms: int = 0
    cgroup: str = ""
    nice: int = 0
    sched_idle: bool = False
    background: bool = False
    fragment_kb: int = 0
    data_percent: int = 100
    direct: bool = False
    cached: bool = False

    @property
    def has_files(self) -> bool:
        return self.pattern not in ("append", "heap", "spin")

    @property
    def is_party(self) -> bool:
        """The others are there only to use up memory or the CPU."""
        return self.pattern not in ("holes", "spin")

    @property
    def writes(self) -> bool:
        return self.pattern in ("write", "append", "commit")

    @property
    def stored_mib(self) -> float:
        if self.pattern == "holes" or not self.has_files:
            return 0
        return self.readers * self.files * self.file_mib

    @property
    def controls_io(self) -> bool:
        return bool(self.io_weight or self.io_max_mb or self.io_latency_ms)


@dataclass(frozen=True)
class Cell:
    name: str
    loads: tuple[Load, ...]
    kind: str = "sequential"
    family: str = "streams"
    title: str = ""
    tags: list[str] = field(default_factory=list)
    variants: list[str] = field(default_factory=list)
    level: str = "raid0"
    disks: int = 4
    profile: str = "nearline"
    other_profile: str = "none"
    slow_member: int = 1
    disk_gib: int = 256
    chunk_kb: int = 512
    degraded: bool = False
    scrub: bool = False
    rebuild: bool = False
    scheduler: str = "mq-deadline"
    iocost: bool = False
    lvm: bool = False
    volume: str = "none"
    cache_hot: bool = False
    fs: str = "xfs"
    aged: bool = False
    nfs: bool = False
    sendfile: bool = False
    memory_mib: int = 2048
    swap_mib: int = 0
    mglru: bool = False
    read_ahead_kb: int = 0
    doubled_at: float = 0
    time_scale: int = 1
    give_up_mib: int = 0
    repeats: int = 1

    @property
    def readers(self) -> int:
        return sum(load.readers for load in self.loads)

    @property
    def stored_mib(self) -> float:
        return sum(load.stored_mib for load in self.loads)

    @property
    def writes(self) -> bool:
        return any(load.writes for load in self.loads)

    @property
    def parties(self) -> list[Load]:
        """The loads that a run has figures for, in their order."""
        return [load for load in self.loads if load.is_party]

    @property
    def programs(self) -> list[str]:
        return [load.program for load in self.loads if load.program != "none"]

    @property
    def needs_flash(self) -> bool:
        """Whether one more disk holds a cache or the swap space."""
        return "cache" in self.volume or self.swap_mib > 0

    @property
    def opts_in(self) -> bool:
        """Whether the adaptive mode is asked for, and not left to default."""
        return (self.level in ("none", "hardware", "real")
                and self.kind != "no-strip")

    def settings(self, policy: str, strip_kb: int) -> dict[str, str]:
        files = policies.settings(policy, strip_kb)
        if files[policies.MODE] == "adaptive" and not self.opts_in:
            files[policies.MODE] = "auto"
        if self.read_ahead_kb:
            files.setdefault(policies.READ_AHEAD, str(self.read_ahead_kb))
        return files

    def scaled(self, factor: int) -> "Cell":
        loads = tuple(
            dataclasses.replace(load, file_mib=load.file_mib * factor)
            if load.pattern == "stream" and load.files == 1 else load
            for load in self.loads)
        return dataclasses.replace(self, loads=loads,
                                   give_up_mib=self.give_up_mib * factor)

    def same_experiment(self, other: "Cell") -> bool:
        return self == dataclasses.replace(
            other, **{key: getattr(self, key) for key in LABELS})

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Cell":
        """Keys that a later version has added are ignored."""
        def known(cls: Any, values: dict[str, Any]) -> dict[str, Any]:
            names = {item.name for item in dataclasses.fields(cls)}
            return {key: values[key] for key in values if key in names}

        loads = tuple(Load(**known(Load, load)) for load in data["loads"])
        cell = Cell(**known(Cell, {**data, "loads": loads}))
        return dataclasses.replace(
            cell, family=data.get("family") or usual_family(cell))


def usual_family(cell: Cell) -> str:
    if "paper" in cell.tags:
        return "paper"
    if len(cell.loads) > 1 and cell.kind != "steps" or cell.scrub:
        return "neighbours"
    if cell.kind in ("no-strip", "degraded") or cell.profile == "ssd":
        return "devices"
    plain = cell.kind in ("sequential", "video", "steps") and not cell.programs
    return "streams" if plain else "programs"


def select(cells: list[Cell], patterns: str) -> list[Cell]:
    """Pick by comma-separated globs on names, kinds, families and tags.

    A glob that starts with ^ excludes, and "a+b" takes what matches both.
    """
    def matching(globs: str) -> list[Cell]:
        found = [cell for cell in cells if all(
            fnmatch.filter([cell.name, cell.kind, cell.family, *cell.tags],
                           glob) for glob in globs.split("+"))]
        if not found:
            raise BenchError(f"no cell matches '{globs}'; see 'bench list'")
        return found

    globs = [glob.strip() for glob in patterns.split(",")]
    unwanted = {cell.name for glob in globs if glob.startswith("^")
                for cell in matching(glob[1:])}
    wanted = [glob for glob in globs if not glob.startswith("^")] or ["*"]
    chosen = {cell.name: cell for glob in wanted for cell in matching(glob)}
    return [cell for cell in chosen.values() if cell.name not in unwanted]
