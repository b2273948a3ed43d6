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
    "level": ("none", "raid0", "raid1", "raid5", "raid6", "raid10", "raid50",
              "linear", "hardware"),
    "profile": tuple(TOP_MB_S),
    "other_profile": ("none", *TOP_MB_S),
    "scheduler": ("mq-deadline", "none", "bfq"),
    "volume": ("none", "thin", "cache", "writecache", "bcache"),
    "fs": tuple(INSTRUCTIONS_PER_BYTE),
}
POSITIVE = ("readers", "files", "file_mib", "request_kb", "disks", "disk_gib",
            "chunk_kb", "memory_mib", "time_scale", "repeats", "piece_kb",
            "threads", "slow_member")
MAXIMA = {"io_level": 7, "io_weight": 1000, "slow_member": 100,
          "time_scale": 100}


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
        elif types[key] is str:
            good, wanted = type(value) is str, "a string"
        elif types[key] in (int, float):
            good = (type(value) in (int, types[key]) and 0 <= value < math.inf
                    and (value > 0 or key not in POSITIVE)
                    and value <= MAXIMA.get(key, value))
            wanted = ("a positive whole number" if types[key] is int
                      else "a positive number")
            wanted += f" up to {MAXIMA[key]}" if key in MAXIMA else ""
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
        raise BenchError("beside must be a table")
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
        "a program takes no pattern, engine, rate_mb, start or stop":
            load.program != "none" and (
                load.pattern != "stream" or load.engine != "psync"
                or load.rate_mb or load.start or load.stop)})
    return load


def _check_loads(cell: Cell) -> None:
    first, last = cell.loads[0], cell.loads[-1]
    _refuse({
        f"a cell of kind {cell.kind} needs a load beside": first is last
        and cell.kind in ("latency", "isolation", "steps", "weights"),
        "holes can be read only beside a load of kind video":
            first.pattern == "holes"
            or cell.kind != "video" and last.pattern == "holes",
        "only a load beside can write, and not over NFS":
            first.pattern in ("write", "append") or cell.writes and cell.nfs,
        "pattern heap can only be beside a load": first.pattern == "heap",
        "a load beside cannot be a program":
            first is not last and last.program != "none",
        "a cell of kind video needs rate_mb":
            cell.kind == "video" and not first.rate_mb,
        "io_weight needs iocost or the scheduler bfq":
            (first.io_weight or last.io_weight)
            and not (cell.iocost or cell.scheduler == "bfq")})


def _check_array(cell: Cell) -> None:
    redundant = cell.level in ("raid1", "raid5", "raid6", "raid10", "raid50")
    unlike = cell.other_profile != "none" or cell.slow_member > 1
    _refuse({
        "only an array with redundancy can be scrubbed": cell.scrub
        and (not redundant or cell.degraded or cell.level == "raid50"),
        "level raid50 needs an even number of disks, at least 6":
            cell.level == "raid50" and (cell.disks % 2 or cell.disks < 6),
        "level hardware needs up to 16 disks and a chunk_kb of a power of two":
            cell.level == "hardware"
            and (cell.disks > 16 or cell.chunk_kb.bit_count() > 1),
        "other_profile and slow_member need an md array":
            unlike and cell.level in ("none", "hardware"),
        "choose either lvm or a volume": cell.lvm and cell.volume != "none",
        "cache_hot needs the volume bcache":
            cell.cache_hot and cell.volume != "bcache",
        "nfs cannot export a cached volume":
            cell.nfs and "cache" in cell.volume})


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
    return {"time_scale": min(time_scale, MAXIMA["time_scale"]),
            "family": usual_family(cell),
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
    _check_loads(cell)
    _check_array(cell)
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
