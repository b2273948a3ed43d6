# SPDX-License-Identifier: GPL-2.0
"""Reduce what sh/measure leaves behind to the figures of one run."""

import math
import re
import statistics
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from . import MB, MIB, BenchError, read_pairs
from .cells import Cell, Load

Run = dict[str, Any]

SERIES_STEP = 0.5
PLAYER_BUFFER_SECONDS = 1.0
# The numbers in striping_aware_read_ahead_stat that are not counters.
GAUGES = ("seek_kb", "used_percent", "held_kb", "flight_kb")
# The entries of replay.c's logs that are no transfers.
NOWAIT_CALL, CPU_TIME = 8, 9


class Read(NamedTuple):
    end: float
    latency: float
    size: int
    entry: int


Reader = list[Read]


def _read_log(path: Path) -> Reader:
    rows = (line.split(",") for line in path.read_text().splitlines())
    return sorted(Read(float(row[0]) / 1e3, int(row[1]) / 1e9, int(row[3]),
                       int(row[2]))
                  for row in rows)


def _latencies(logs: list[Reader], entry: int) -> list[float]:
    return [read.latency for log in logs for read in log
            if read.entry == entry]


def _start(reader: Reader) -> float:
    return min(read.end - read.latency for read in reader)


def _span(readers: list[Reader]) -> tuple[float, float]:
    return min(map(_start, readers)), max(reads[-1].end for reads in readers)


def _rate(readers: list[Reader]) -> float:
    start, end = _span(readers)
    size = sum(read.size for reader in readers for read in reader)
    return size / MB / max(end - start, 1e-6)


def _load_figures(readers: list[Reader]) -> Run:
    latencies = sorted(read.latency for reader in readers for read in reader)
    rates = [_rate([reader]) for reader in readers]
    mean = sum(rates) / len(rates)
    return {
        "mb_s": _rate(readers),
        "mean_ms": statistics.fmean(latencies) * 1e3,
        "p99_ms": latencies[math.ceil(0.99 * len(latencies)) - 1] * 1e3,
        "max_ms": latencies[-1] * 1e3,
        "fairness": mean ** 2 * len(rates) / sum(rate ** 2 for rate in rates),
        "slowest_share": min(rates) / statistics.median(rates)}


def _first_stall(reader: Reader, load: Load) -> float:
    """When a player that started after buffering would have run dry."""
    due = _start(reader) + PLAYER_BUFFER_SECONDS
    for read in reader:
        if read.end > due:
            return due
        due += read.size / (load.rate_mb * MB)
    return math.inf


def _streams_played(readers: list[Reader], load: Load) -> int:
    stall = min(_first_stall(reader, load) for reader in readers)
    return sum(_start(reader) + PLAYER_BUFFER_SECONDS < stall
               for reader in readers)


def _series(readers: list[Reader]) -> list[float]:
    start, end = _span(readers)
    series = [0.0] * (int((end - start) / SERIES_STEP) + 1)
    for reader in readers:
        for read in reader:
            series[int((read.end - start) / SERIES_STEP)] += read.size
    return [round(size / MB / SERIES_STEP, 1) for size in series[:-1]]


def _idle_ns(timers: str) -> int:
    """Linux 7.3 tells it only in /proc/stat, in hundredths of a second."""
    exact = re.findall(r"\.(?:idle|iowait)_sleeptime *: (\d+)", timers)
    if exact:
        return sum(map(int, exact))
    ticks = re.findall(r"^cpu +(.*)", timers, re.MULTILINE)[0].split()
    return (int(ticks[3]) + int(ticks[4])) * 10_000_000


def _counters(snapshot: Path) -> Counter[str]:
    counters: Counter[str] = Counter()
    for line in (snapshot / "members").read_text().splitlines():
        fields = line.split()
        counters["disk_reads"] += int(fields[0])
        counters["disk_bytes"] += int(fields[2]) * 512
        counters.setdefault("first_disk_written", int(fields[6]) * 512)
    for line in (snapshot / "model").read_text().splitlines():
        key, value = line.split()
        counters[key] += int(value)

    timers = (snapshot / "timers").read_text()
    now = int(re.findall(r"now at (\d+)", timers)[0])
    cpus = len(re.findall(r"^cpu: ", timers, re.MULTILINE))
    counters["now_ns"] = now
    counters["busy_ns"] = now * cpus - _idle_ns(timers)
    return counters


def _growth(out: Path, since: str) -> Counter[str]:
    counters = _counters(out / "after")
    counters.subtract(_counters(out / since))
    return counters


def _rebuild_rate(cell: Cell, out: Path) -> float:
    if not (out / "rebuild").exists():
        raise BenchError(f"cell {cell.name}: the loads ended before the "
                         "rebuild began; make them last a second or more")
    counters = _growth(out, "rebuild")
    return counters["first_disk_written"] * 1e3 / counters["now_ns"]


def feature_stat(out: Path) -> dict[str, int | str]:
    """The counters' growth on all queues, and the other values at the end."""
    stat: dict[str, int | str] = {}
    growth: Counter[str] = Counter()
    for when, sign in (("before", -1), ("after", 1)):
        for line in (out / when / "stat").read_text().splitlines():
            for key, value in read_pairs(line).items():
                stat[key] = int(value) if value.isdecimal() else value
                if value.isdecimal() and key not in GAUGES:
                    growth[key] += sign * int(value)
    return {**stat, **growth}


def _rounded(run: Run) -> Run:
    return {key: float(f"{value:.5g}") if isinstance(value, float) else value
            for key, value in run.items()}


def digest(cell: Cell, out: Path) -> Run:
    loads, figures, spun = [], [], 0.0
    for index, load in enumerate(cell.loads):
        logs = list(map(_read_log, out.glob(f"load{index}_clat.*.log")))
        spun += sum(_latencies(logs, CPU_TIME))
        if not load.is_party:
            continue
        readers = [reader for log in logs if (
            reader := [read for read in log if read.entry < NOWAIT_CALL])]
        if not readers and (out / "gave-up").exists():
            return {"failure": "cut short"}
        if not readers:
            raise BenchError(f"cell {cell.name}: a load read nothing")
        loads.append(readers)
        figures.append(_load_figures(readers))
        if calls := _latencies(logs, NOWAIT_CALL):
            figures[-1]["nowait_ms"] = max(calls) * 1e3
    everyone = [reader for load, readers in zip(cell.parties, loads)
                if load.pattern != "heap" for reader in readers]
    delivered = sum(read.size for reader in everyone for read in reader)
    counters = _growth(out, "before")
    counters["busy_ns"] -= round(spun * 1e9)
    start, end = _span(everyone)
    meminfo = read_pairs((out / "before/meminfo").read_text())

    run = figures[0] | {
        "mb_s": _rate(everyone),
        "seconds": end - start,
        "delivered_mib": delivered / MIB,
        "accesses_per_mib": counters["disk_reads"] / (delivered / MIB),
        "read_per_delivered": counters["disk_bytes"] / delivered,
        "cpu_ns_per_byte": counters["busy_ns"] * cell.time_scale / delivered,
        "cpu_share": counters["busy_ns"] / 1e9 / (end - start),
        "free_mib": int(meminfo["MemFree:"]) // 1024,
        "gave_up": (out / "gave-up").exists(),
        "stat": feature_stat(out)}
    if counters["read_media_ns"]:
        run["seeks_per_mib"] = counters["seeks"] / (delivered / MIB)
        run["media_mb_s"] = (
            (cell.disks - cell.degraded) * 1e3
            * counters["read_bytes"] / counters["read_media_ns"])
    if len(loads) > 1:
        run["loads"] = list(map(_rounded, figures))
    if cell.rebuild:
        run["rebuild_mb_s"] = _rebuild_rate(cell, out)
    if cell.kind == "video":
        run["streams_played"] = _streams_played(loads[0], cell.loads[0])
    if cell.kind == "steps":
        run["series_mb_s"] = _series(everyone)
    return _rounded(run)
