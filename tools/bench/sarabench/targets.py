# SPDX-License-Identifier: GPL-2.0
"""The adaptive mode's targets, judged from one result."""

import statistics
from dataclasses import dataclass
from typing import Callable

from . import tables
from .cells import Cell
from .metrics import SERIES_STEP
from .policies import PEERS, STOCK
from .results import Outcome

SUBJECT = "adaptive"
LONG_FILE_MIB = 64
LONG_STREAM_MEMORY_MIB = 32
# Two of the largest windows for each of four streams on three slow disks.
SMOOTHING_SECONDS = 4


@dataclass(frozen=True)
class Target:
    text: str
    applies: Callable[[Cell], bool]
    measure: Callable[[Outcome], float | None]
    must: float
    aim: float | None = None
    at_most: bool = False
    mean: bool = False

    def meets(self, value: float, bound: float) -> bool:
        return value <= bound if self.at_most else value >= bound


def _kind(*kinds: str) -> Callable[[Cell], bool]:
    return lambda cell: cell.kind in kinds and cell.profile != "ssd"


sequential = _kind("sequential")


def _streams(cell: Cell) -> bool:
    return sequential(cell) and cell.loads[0].files == 1


def _long_streams(cell: Cell) -> bool:
    memory = cell.loads[0].cgroup_mib or cell.memory_mib
    return (_streams(cell) and cell.loads[0].file_mib >= LONG_FILE_MIB
            and memory >= LONG_STREAM_MEMORY_MIB * cell.readers)


def _against(*peers: str) -> Callable[[Outcome], float | None]:
    return lambda outcome: tables.relative(outcome, SUBJECT, peers)


def _own(key: str) -> Callable[[Outcome], float | None]:
    return lambda outcome: outcome.figure(SUBJECT, key)


def _of_media_rate(outcome: Outcome) -> float | None:
    run = outcome.median(SUBJECT)
    return run["mb_s"] / run["media_mb_s"] if "media_mb_s" in run else None


def _of_data_rate(outcome: Outcome) -> float | None:
    """A head passes over parity, and a lone stream's over the mirror too."""
    cell, share = outcome.cell, _of_media_rate(outcome)
    passed_over = {"raid5": 1, "raid6": 2,
                   "raid10": cell.disks // 2 * (cell.readers == 1)}
    data_disks = cell.disks - passed_over.get(cell.level, 0)
    return share and share * cell.disks / data_disks


def _p99_beside(outcome: Outcome) -> float | None:
    own, best = outcome.median(SUBJECT), outcome.best(STOCK)
    if not own or not best:
        return None
    return float(own["loads"][1]["p99_ms"]
                 / outcome.median(best)["loads"][1]["p99_ms"])


def _cpu(outcome: Outcome) -> float | None:
    return outcome.ratio(SUBJECT, "default", "cpu_ns_per_byte")


def smoothed(series: list[float]) -> list[float]:
    """Each point is the mean of the seconds that follow it."""
    width = round(SMOOTHING_SECONDS / SERIES_STEP)
    return [statistics.fmean(series[start:start + width])
            for start in range(len(series) - width + 1)]


def _settling(rising: bool) -> Callable[[Outcome], float | None]:
    """The share of a phase that passes before its speed stays within 10%."""
    def measure(outcome: Outcome) -> float | None:
        series = outcome.median(SUBJECT).get("series_mb_s")
        if not series:
            return None
        steady, crowd = outcome.cell.loads
        start, stop = ((crowd.start, crowd.stop) if rising
                       else (crowd.stop, steady.stop))
        phase = series[round(start / SERIES_STEP):round(stop / SERIES_STEP)]
        if len(phase) < 2:
            return None
        level = statistics.fmean(phase[len(phase) // 2:])
        unsettled = max((index + 1 for index, rate
                         in enumerate(smoothed(phase))
                         if abs(rate - level) > level / 10), default=0)
        return unsettled / len(phase)
    return measure


TARGETS = (
    Target("Sequential cells, against the best of six peers",
           sequential, _against(*PEERS), 0.95, 1.0),
    Target("Sequential cells with several readers, against the default",
           lambda cell: sequential(cell) and cell.readers > 1,
           _against("default"), 1.5, 2.0, mean=True),
    Target("Cells of any kind with several readers, against the default",
           lambda cell: cell.readers > 1 and cell.profile != "ssd",
           _against("default"), 1.5, 2.0, mean=True),
    Target("Long streams, against the media rate of all disks",
           _long_streams, _of_media_rate, 0.70, 0.85),
    Target("Long streams, against the media rate of the data disks",
           _long_streams, _of_data_rate, 0.70, 0.85),
    Target("Bytes read per byte delivered, sequential cells",
           sequential, _own("read_per_delivered"), 1.10, 1.02, at_most=True),
    Target("Random reads, mapped index, small reads, against the default",
           _kind("scattered"), _against("default"), 0.97),
    Target("1 MiB pieces, against the default",
           _kind("pieces"), _against("default"), 0.97, 1.5),
    Target("Video streams played, against the best stock setting",
           _kind("video"), _against(*STOCK), 1.0, 1.5),
    Target("p99 beside streams, against the fastest stock setting",
           _kind("latency"), _p99_beside, 1.0, 0.5, at_most=True),
    Target("Instructions per byte, against the default",
           sequential, _cpu, 1.03, 1.0, at_most=True),
    Target("The same with 1000 streams or more",
           lambda cell: sequential(cell) and cell.readers >= 1000,
           _cpu, 1.03, 1.0, at_most=True),
    Target("The same on a device without a strip",
           _kind("no-strip"), _cpu, 1.005, at_most=True),
    Target("Share of the phase spent settling when the load rises",
           _kind("steps"), _settling(rising=True), 0.5, at_most=True),
    Target("Share of the phase spent settling when the load falls",
           _kind("steps"), _settling(rising=False), 0.5, at_most=True),
    Target("Absurd read_ahead_kb, against the best peer",
           lambda cell: cell.read_ahead_kb > 1 << 20, _against(*PEERS), 0.95),
    Target("Speed of the slowest stream, against the median",
           lambda cell: (_streams(cell) or cell.kind == "latency")
           and cell.readers > 1,
           _own("slowest_share"), 0.25),
    Target("Streams beside a thrashing cgroup, against the best peer",
           _kind("isolation"), _against(*PEERS), 0.95),
    Target("Degraded array, against the default",
           _kind("degraded"), _against("default"), 0.97),
    Target("Streams beside writes or a check, against the best peer",
           _kind("busy"), _against(*PEERS), 0.95),
)


def _figures(target: Target, outcomes: list[Outcome]) -> dict[str, float]:
    """By cell. A run of ours that failed misses every target."""
    figures = {}
    for outcome in outcomes:
        if not target.applies(outcome.cell) or SUBJECT not in outcome.runs:
            continue
        if len(outcome.finished(SUBJECT)) < len(outcome.runs[SUBJECT]):
            figures[outcome.cell.name] = float("inf" if target.at_most else 0)
        elif (value := target.measure(outcome)) is not None:
            figures[outcome.cell.name] = value
    return figures


def _verdict(target: Target, values: list[float]) -> tuple[str, str]:
    if not values:
        return "n/a", "not measured"
    if target.mean:
        figure = statistics.geometric_mean(values) if all(values) else 0
        text = f"mean {figure:.2f}"
    else:
        figure = max(values) if target.at_most else min(values)
        text = f"worst {figure:.3f}"
    if target.aim and target.meets(figure, target.aim):
        return text, "yes, and the aim"
    if target.meets(figure, target.must):
        return text, "yes"
    met = sum(target.meets(value, target.must) for value in values)
    if target.mean or not met:
        return text, "no"
    return text, f"only in {met} of {len(values)}"


def judge(outcomes: list[Outcome]) -> tuple[str, list[str]]:
    """Return the table, and a line for each target that some cells miss."""
    rows, misses = [], []
    for target in TARGETS:
        figures = _figures(target, outcomes)
        sign = "<=" if target.at_most else ">="
        rows.append([target.text, str(len(figures)), f"{sign} {target.must}",
                     str(target.aim or "none"),
                     *_verdict(target, list(figures.values()))])
        losers = [f"{name} {value:.3f}" for name, value in figures.items()
                  if not target.mean and not target.meets(value, target.must)]
        if losers:
            misses.append(f"{target.text}: {', '.join(losers)}.")
    header = ["target", "cells", "must", "aim", "figure", "met"]
    return tables.render(header, rows, left=len(header)), misses
