# SPDX-License-Identifier: GPL-2.0
"""Read cells from TOML files, and explain their mistakes."""

import codecs
import dataclasses
import math
import tomllib
from pathlib import Path
from typing import Any

from . import HOME, BenchError, patterns, policies, programs
from .cells import FAMILIES, Cell, Load, usual_family

TOP_MB_S = {"5400rpm": 110, "nearline": 270, "usb": 180, "ssd": 550,
            "cloud": 250, "lun": 800}
INSTRUCTIONS_PER_BYTE = {"ext4": 0.95, "xfs": 0.45, "btrfs": 4, "f2fs": 1.2,
                         "exfat": 1.2}
CPU_MIPS_FOR_READING = 500
# The fewest disks of each level.
LEVELS = {"none": 1, "raid0": 2, "raid1": 2, "raid5": 2, "raid6": 4,
          "raid10": 2, "raid50": 6, "linear": 2, "hardware": 1,
          "lvm-extended": 3, "btrfs-single": 2, "btrfs-raid0": 2,
          "btrfs-raid1": 2, "btrfs-raid10": 4}
MODEL_DISKS = 32
# Each of its allocation groups must have room for the log.
SMALLEST_XFS_GIB = 5
CHOICES = {
    "pattern": ("stream", "random", "pieces", "heads", "holes", "write",
                *patterns.PATTERNS),
    "engine": ("psync", "io_uring", "mmap"),
    "program": ("none", *programs.PROGRAMS),
    "io_class": ("none", "realtime", "best-effort", "idle"),
    "kind": ("sequential", "scattered", "pieces", "video", "latency",
             "isolation", "steps", "no-strip", "degraded", "busy", "early",
             "pattern", "weights"),
    "family": FAMILIES,
    "level": tuple(LEVELS),
    "profile": tuple(TOP_MB_S),
    "other_profile": ("none", *TOP_MB_S),
    "scheduler": ("mq-deadline", "none", "bfq"),
    "volume": ("none", "thin", "cache", "writecache", "bcache"),
    "fs": tuple(INSTRUCTIONS_PER_BYTE),
}
POSITIVE = ("readers", "files", "file_mib", "request_kb", "chunk_kb",
            "memory_mib", "repeats", "piece_kb", "threads")
RANGES = {"io_level": (0, 7), "io_weight": (0, 1000), "slow_member": (1, 100),
          "time_scale": (1, 100), "nice": (-20, 19), "disk_gib": (1, 4096),
          "disks": (1, MODEL_DISKS), "data_percent": (1, 100)}


def _types(cls: Any) -> dict[str, Any]:
    return {item.name: item.type for item in dataclasses.fields(cls)
            if item.name not in ("name", "loads")}


def _check(values: dict[str, Any], types: dict[str, Any]) -> None:
    """Also put the choices into lower case."""
    for key, value in values.items():
        if key not in types:
            raise BenchError(f"unknown key '{key}'")
        if key in CHOICES:
            values[key] = value.lower() if type(value) is str else value
            good = values[key] in CHOICES[key]
            wanted = " or ".join(CHOICES[key])
        elif key in RANGES:
            low, high = RANGES[key]
            good = type(value) is int and low <= value <= high
            wanted = f"a whole number from {low} to {high}"
        elif types[key] is bool:
            good, wanted = type(value) is bool, "true or false"
        elif types[key] is str:
            good, wanted = type(value) is str, "a string"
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


def _refuse(mistakes: dict[str, Any]) -> None:
    for message, made in mistakes.items():
        if made:
            raise BenchError(message)


def _make_load(values: Any) -> Load:
    if not isinstance(values, dict):
        raise BenchError("beside must be a table, or a list of tables")
    _check(values, _types(Load))
    load = Load(**values)
    logged = load.pattern in patterns.PATTERNS
    has_pieces = load.pattern in patterns.WITH_PIECES
    _refuse({
        "request_kb is larger than the files":
            load.file_mib * 1024 < load.request_kb,
        "stop comes before the last reader starts":
            0 < load.stop <= load.start + load.join_every * (load.readers - 1),
        "piece_kb is larger than the files":
            has_pieces and load.file_mib * 1024 < load.piece_kb,
        "piece_kb must be a multiple of request_kb":
            has_pieces and load.piece_kb % load.request_kb,
        "request_kb must be whole pages with this pattern and engine":
            logged and load.engine == "mmap" and load.request_kb % 4,
        "pattern strided needs a stride_kb of at least piece_kb":
            load.pattern == "strided" and load.stride_kb < load.piece_kb,
        f"pattern {load.pattern} takes no threads":
            load.threads > 1 and load.pattern not in patterns.THREADED
            and load.program == "none",
        f"pattern {load.pattern} takes no rate_mb; use think_ms":
            logged and load.rate_mb,
        f"pattern {load.pattern} cannot use engine io_uring":
            logged and load.engine == "io_uring",
        f"pattern {load.pattern} needs read_mib":
            load.pattern in patterns.COUNTED and not load.read_mib,
        f"pattern {load.pattern} cannot use engine mmap":
            load.pattern in ("nowait", "commit", "update")
            and load.engine == "mmap",
        "pattern spin needs stop or background":
            load.pattern == "spin" and not (load.stop or load.background),
        "fragment_kb must be whole pages, and divide the size of the files":
            load.fragment_kb and (
                load.fragment_kb % 4 or load.mixed_sizes or not load.has_files
                or round(load.file_mib * 1024 / load.request_kb)
                * load.request_kb % load.fragment_kb),
        "program postgresql-index takes one reader and one file":
            load.program == "postgresql-index"
            and load.readers * load.files > 1,
        "data_percent needs fragment_kb":
            load.data_percent < 100 and not load.fragment_kb,
        "direct needs the pattern stream, random, write or update, and no "
        "mapping or program": load.direct and (
            load.pattern not in ("stream", "random", "write", "update")
            or load.engine == "mmap" or load.program != "none"),
        f"program {load.program} takes no rate_mb":
            load.rate_mb and load.program not in ("none", *programs.PACED),
        "a program takes no pattern, engine, start, stop or background":
            load.program != "none" and (
                load.pattern != "stream" or load.engine != "psync"
                or load.start or load.stop or load.background)})
    return load


def _check_loads(cell: Cell) -> None:
    first = cell.loads[0]
    _refuse({
        f"a cell of kind {cell.kind} needs a load beside":
            len(cell.parties) < 2
            and cell.kind in ("latency", "isolation", "steps", "weights"),
        "holes can be read only beside a load of kind video":
            first.pattern == "holes" or cell.kind != "video"
            and any(load.pattern == "holes" for load in cell.loads),
        "only a load beside can write, and not over NFS":
            first.writes or cell.writes and cell.nfs,
        f"pattern {first.pattern} can only be beside a load":
            not first.has_files,
        "only a load beside can be in the background": first.background,
        f"only one load can have the program {' or '.join(programs.SINGLE)}":
            any(sum(program.startswith(name) for program in cell.programs) > 1
                for name in programs.SINGLE),
        "a cell of kind video needs rate_mb":
            cell.kind == "video" and not first.rate_mb,
        "io_weight needs iocost or the scheduler bfq":
            any(load.io_weight for load in cell.loads)
            and not (cell.iocost or cell.scheduler == "bfq")})


def _check_array(cell: Cell) -> None:
    redundant = cell.level in ("raid1", "raid5", "raid6", "raid10", "raid50")
    unlike = cell.other_profile != "none" or cell.slow_member > 1
    pooled = cell.level.startswith("btrfs-")
    most = MODEL_DISKS - cell.needs_flash
    _refuse({
        "only an array with redundancy can be scrubbed": cell.scrub
        and (not redundant or cell.degraded or cell.level == "raid50"),
        "level raid50 needs an even number of disks, at least 6":
            cell.level == "raid50" and (cell.disks % 2 or cell.disks < 6),
        "level hardware needs up to 16 disks and a chunk_kb of a power of two":
            cell.level == "hardware"
            and (cell.disks > 16 or cell.chunk_kb.bit_count() > 1),
        f"level {cell.level} needs disks from {LEVELS[cell.level]} to {most}":
            not LEVELS[cell.level] <= cell.disks <= most,
        f"level {cell.level} needs a chunk_kb of a power of two, at least 4":
            cell.level in ("raid5", "raid6", "raid10", "raid50",
                           "lvm-extended")
            and (cell.chunk_kb < 4 or cell.chunk_kb.bit_count() > 1),
        "level raid0 needs a chunk_kb that is a multiple of 4":
            cell.level == "raid0" and cell.chunk_kb % 4,
        f"level {cell.level} cannot be degraded": cell.degraded
        and not redundant and cell.level not in ("none", "hardware"),
        "rebuild needs a degraded raid1, raid5, raid6 or raid10": cell.rebuild
        and not (redundant and cell.degraded and cell.level != "raid50"),
        f"level {cell.level} needs the fs btrfs, and takes no io_max_mb":
            pooled and (cell.fs != "btrfs"
                        or any(load.io_max_mb for load in cell.loads)),
        f"level {cell.level} takes no lvm or volume":
            (pooled or cell.level == "lvm-extended")
            and (cell.lvm or cell.volume != "none"),
        "other_profile and slow_member need an md array":
            unlike and cell.level in ("none", "hardware"),
        "choose either lvm or a volume": cell.lvm and cell.volume != "none",
        "cache_hot needs the volume bcache":
            cell.cache_hot and cell.volume != "bcache",
        "nfs cannot export a cached volume":
            cell.nfs and "cache" in cell.volume})


def _check_size(cell: Cell) -> None:
    halved = cell.disks / 2
    data_disks = {"none": 1, "hardware": 1, "raid1": 1, "raid10": halved,
                  "raid5": cell.disks - 1, "raid6": cell.disks - 2,
                  "raid50": cell.disks - 2, "btrfs-raid1": halved,
                  "btrfs-raid10": halved}.get(cell.level, cell.disks)
    gib = max(cell.stored_mib / 1024, SMALLEST_XFS_GIB * (cell.fs == "xfs"))
    least = math.ceil(gib / data_disks)
    _refuse({f"disk_gib must be at least {least} to hold {cell.fs} and files "
             "of this file_mib": cell.disk_gib < least})


def _derived_defaults(cell: Cell) -> dict[str, Any]:
    tight = any(load.pattern == "stream"
                and load.stored_mib > (load.cgroup_mib or cell.memory_mib)
                for load in cell.loads)
    # Speed the CPU up until the disks are the limit. Reclaim, NFS and parity
    # work each add to the instructions per byte.
    instructions = (INSTRUCTIONS_PER_BYTE[cell.fs] + tight
                    + 2 * (cell.nfs or cell.degraded or cell.scrub
                           or cell.writes))
    rate = cell.disks * TOP_MB_S[cell.profile]
    time_scale = math.ceil(rate * instructions / CPU_MIPS_FOR_READING)
    return {"time_scale": min(time_scale, RANGES["time_scale"][1]),
            "family": usual_family(cell),
            "give_up_mib": round(1.5 * cell.stored_mib) if tight else 0}


def _make_cell(name: str, values: dict[str, Any]) -> Cell:
    loads = [_make_load({key: values.pop(key) for key in _types(Load)
                         if key in values})]
    beside = values.pop("beside", [])
    loads += map(_make_load, beside if type(beside) is list else [beside])
    _check(values, _types(Cell))
    if values.get("level", "").startswith("btrfs-"):
        values = {"fs": "btrfs", "chunk_kb": 64} | values
    if values.get("rebuild"):
        values = {"degraded": True} | values
    cell = Cell(name, tuple(loads), **values)
    for variant in cell.variants:
        policies.settings(variant, 0)
    _check_loads(cell)
    _check_array(cell)
    _check_size(cell)
    return dataclasses.replace(cell, **_derived_defaults(cell) | values)


def parse(path: Path) -> dict[str, Any]:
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
    document = parse(path)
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
