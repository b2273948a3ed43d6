# SPDX-License-Identifier: GPL-2.0
"""Cells: an array and a load each, read from TOML files."""

import codecs
import dataclasses
import fnmatch
import math
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import HOME, BenchError, policies

CHOICES = {
    "pattern": ("stream", "random", "pieces", "heads", "holes", "write"),
    "engine": ("psync", "io_uring", "mmap"),
    "kind": ("sequential", "scattered", "pieces", "video", "latency",
             "isolation", "steps", "no-strip", "degraded", "busy"),
    "level": ("none", "raid0", "raid5", "raid6", "raid10"),
    "profile": ("5400rpm", "nearline", "ssd"),
    "fs": ("ext4", "xfs"),
}
POSITIVE = ("readers", "files", "file_mib", "request_kb", "disks", "disk_gib",
            "chunk_kb", "memory_mib", "time_scale", "repeats")
INSTRUCTIONS_PER_BYTE = {"ext4": 0.95, "xfs": 0.45}
TOP_MB_S = {"5400rpm": 110, "nearline": 270, "ssd": 550}
CPU_MIPS_FOR_READING = 500


@dataclass(frozen=True)
class Load:
    """Readers that behave alike. Documentation/benchmark.rst has the keys."""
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

    @property
    def stored_mib(self) -> float:
        if self.pattern == "holes":
            return 0
        return self.readers * self.files * self.file_mib


@dataclass(frozen=True)
class Cell:
    name: str
    loads: tuple[Load, ...]
    kind: str = "sequential"
    tags: list[str] = field(default_factory=list)
    variants: list[str] = field(default_factory=list)
    level: str = "raid0"
    disks: int = 4
    profile: str = "nearline"
    disk_gib: int = 256
    chunk_kb: int = 512
    degraded: bool = False
    scrub: bool = False
    lvm: bool = False
    fs: str = "xfs"
    aged: bool = False
    nfs: bool = False
    sendfile: bool = False
    memory_mib: int = 2048
    mglru: bool = False
    read_ahead_kb: int = 0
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
        return any(load.pattern == "write" for load in self.loads)

    def settings(self, policy: str, strip_kb: int) -> dict[str, str]:
        files = policies.settings(policy, strip_kb)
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
            other, kind=self.kind, tags=self.tags, variants=self.variants,
            repeats=self.repeats)

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Cell":
        values = dict(data)
        values["loads"] = tuple(Load(**load) for load in data["loads"])
        return Cell(**values)


def _types(cls: Any) -> dict[str, Any]:
    return {item.name: item.type for item in dataclasses.fields(cls)
            if item.name not in ("name", "loads")}


def _check(values: dict[str, Any], types: dict[str, Any]) -> None:
    for key, value in values.items():
        if key not in types:
            raise BenchError(f"unknown key '{key}'")
        if key in CHOICES:
            good, wanted = value in CHOICES[key], " or ".join(CHOICES[key])
        elif types[key] is bool:
            good, wanted = type(value) is bool, "true or false"
        elif types[key] in (int, float):
            good = (type(value) in (int, types[key]) and 0 <= value < math.inf
                    and (value > 0 or key not in POSITIVE))
            wanted = ("a positive whole number" if types[key] is int
                      else "a positive number")
        else:
            good = (type(value) is list
                    and all(type(item) is str for item in value))
            wanted = "a list of strings"
        if not good:
            raise BenchError(f"{key} must be {wanted}, not {value!r}")


def _make_load(values: Any) -> Load:
    if not isinstance(values, dict):
        raise BenchError("beside must be a table")
    _check(values, _types(Load))
    load = Load(**values)
    if load.file_mib * 1024 < load.request_kb:
        raise BenchError("request_kb is larger than the files")
    if 0 < load.stop <= load.start + load.join_every * (load.readers - 1):
        raise BenchError("stop comes before the last reader starts")
    return load


def _derived_defaults(cell: Cell) -> dict[str, Any]:
    tight = any(load.pattern == "stream"
                and load.stored_mib > (load.cgroup_mib or cell.memory_mib)
                for load in cell.loads)
    # Slow the disks until they, and not the emulated CPU, are the limit.
    # Reclaim, NFS and parity work each add to the instructions per byte.
    instructions = (INSTRUCTIONS_PER_BYTE[cell.fs] + tight
                    + 2 * (cell.nfs or cell.degraded or cell.scrub
                           or cell.writes))
    rate = cell.disks * TOP_MB_S[cell.profile]
    time_scale = math.ceil(rate * instructions / CPU_MIPS_FOR_READING)
    return {"time_scale": time_scale,
            "give_up_mib": round(1.5 * cell.stored_mib) if tight else 0}


def _make_cell(name: str, values: dict[str, Any]) -> Cell:
    loads = [_make_load({key: values.pop(key) for key in _types(Load)
                         if key in values})]
    if "beside" in values:
        loads.append(_make_load(values.pop("beside")))
    _check(values, _types(Cell))
    cell = Cell(name, tuple(loads), **values)
    for variant in cell.variants:
        policies.settings(variant, 0)
    if cell.kind in ("latency", "isolation", "steps") and len(loads) < 2:
        raise BenchError(f"a cell of kind {cell.kind} needs a load beside")
    if loads[0].pattern == "holes" or (cell.kind != "video"
                                       and loads[-1].pattern == "holes"):
        raise BenchError("holes can be read only beside a load of kind video")
    if cell.writes and (loads[0].pattern == "write" or cell.nfs):
        raise BenchError("only a load beside can write, and not over NFS")
    if cell.scrub and (cell.level in ("none", "raid0") or cell.degraded):
        raise BenchError("only an array with redundancy can be scrubbed")
    if cell.kind == "video" and not loads[0].rate_mb:
        raise BenchError("a cell of kind video needs rate_mb")
    return dataclasses.replace(cell, **_derived_defaults(cell) | values)


def _parse(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(data.decode("utf-16" if utf16 else "utf-8-sig"))
    except UnicodeError:
        raise BenchError(f"{path}: save this file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise BenchError(f"{path}: {error}") from None


def read_file(path: Path) -> list[Cell]:
    """Each table is a cell; the keys above the tables are their defaults."""
    document = _parse(path)
    tables = {name: value for name, value in document.items()
              if isinstance(value, dict)}
    defaults = {key: document[key] for key in document if key not in tables}
    cells = []
    for name, values in tables.items():
        try:
            cells.append(_make_cell(name, defaults | values))
        except BenchError as error:
            raise BenchError(f"{path}: cell {name}: {error}") from None
    if not cells:
        raise BenchError(f"{path} defines no cell")
    return cells


def read(paths: list[Path] | None) -> list[Cell]:
    cells: dict[str, Cell] = {}
    for path in paths or sorted((HOME / "cells").glob("*.toml")):
        for cell in read_file(path):
            if cells.setdefault(cell.name, cell) is not cell:
                raise BenchError(f"{path}: cell {cell.name} exists already")
    return list(cells.values())


def select(cells: list[Cell], patterns: str) -> list[Cell]:
    """Pick by comma-separated globs on names, kinds and tags; ^ excludes."""
    def matching(glob: str) -> list[Cell]:
        found = [cell for cell in cells
                 if fnmatch.filter([cell.name, cell.kind, *cell.tags], glob)]
        if not found:
            raise BenchError(f"no cell matches '{glob}'; see 'bench list'")
        return found

    globs = [glob.strip() for glob in patterns.split(",")]
    unwanted = {cell.name for glob in globs if glob.startswith("^")
                for cell in matching(glob[1:])}
    wanted = [glob for glob in globs if not glob.startswith("^")] or ["*"]
    chosen = {cell.name: cell for glob in wanted for cell in matching(glob)}
    return [cell for cell in chosen.values() if cell.name not in unwanted]
