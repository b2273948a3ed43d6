# SPDX-License-Identifier: GPL-2.0
"""The adaptive mode's targets, judged from one result."""

import statistics
from dataclasses import dataclass
from typing import Callable

from . import scores, tables
from .cells import Cell, Load
from .metrics import SERIES_STEP
from .policies import RELEASED, STOCK
from .results import Outcome

SUBJECT = "adaptive"
NOTICEABLE_MS = 250
FAIR = 0.9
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
    return lambda cell: cell.kind in kinds


def _tag(tag: str) -> Callable[[Cell], bool]:
    return lambda cell: tag in cell.tags


def _family(family: str) -> Callable[[Cell], bool]:
    return lambda cell: cell.family == family


def _one_party(cell: Cell) -> bool:
    return len(cell.loads) == 1 or cell.kind == "steps"


def _is_stream(load: Load) -> bool:
    return load.pattern == "stream" and load.program == "none"


def _are_alike(load: Load) -> bool:
    return (_is_stream(load) and load.readers > 1 and not load.mixed_sizes
            and not load.join_every)


def _plain_streams(cell: Cell) -> bool:
    return (cell.kind in ("sequential", "degraded")
            and _is_stream(cell.loads[0]))


def _read_once(cell: Cell) -> bool:
    """Rebuilding, filling a cache and stopping read more under any policy."""
    return (_plain_streams(cell) and not cell.degraded
            and cell.volume != "cache" and not cell.loads[0].stop)


def _long_streams(cell: Cell) -> bool:
    load = cell.loads[0]
    return (_plain_streams(cell) and cell.family in ("streams", "paper")
            and load.files == 1 and load.file_mib >= LONG_FILE_MIB
            and (load.cgroup_mib or cell.memory_mib)
            >= LONG_STREAM_MEMORY_MIB * cell.readers)


def _beside_held_back(cell: Cell) -> bool:
    last = cell.loads[-1]
    return cell.kind == "isolation" and (last.io_class == "idle"
                                         or last.io_max_mb > 0)


def _against(*peers: str) -> Callable[[Outcome], float | None]:
    return lambda outcome: scores.relative(outcome, SUBJECT, peers)


def _own(key: str) -> Callable[[Outcome], float | None]:
    return lambda outcome: outcome.figure(SUBJECT, key)


def _of_data_rate(outcome: Outcome) -> float | None:
    """A head passes over parity, and a lone stream's over the mirror too."""
    cell, run = outcome.cell, outcome.median(SUBJECT)
    if "media_mb_s" not in run:
        return None
    passed_over = {"raid5": 1, "raid6": 2, "raid50": 2,
                   "raid10": cell.disks // 2 * (cell.readers == 1)}
    data_disks = cell.disks - passed_over.get(cell.level, 0)
    return float(run["mb_s"] / run["media_mb_s"] * cell.disks / data_disks)


def _parties(outcome: Outcome, key: str,
             wanted: Callable[[Load], bool]) -> list[tuple[float, float]]:
    """Our figure and the default's, for each load that is wanted."""
    pairs = []
    for index, load in enumerate(outcome.cell.loads):
        if wanted(load):
            own, stock = (outcome.middle(policy, lambda run: float(
                run.get("loads", [run])[index][key]))
                for policy in (SUBJECT, "default"))
            if own is not None and stock:
                pairs.append((own, stock))
    return pairs


def _p99_beside(outcome: Outcome) -> float | None:
    gain = scores.relative(outcome, SUBJECT, ["default"])
    return gain and 1 / gain


def _longest_read(outcome: Outcome) -> float | None:
    """A wait too short to notice counts as no longer than the default's."""
    return max((own / stock if own > NOTICEABLE_MS else min(own / stock, 1)
                for own, stock in _parties(outcome, "max_ms", _is_stream)),
               default=None)


def _share_moved(outcome: Outcome) -> float | None:
    pairs = _parties(outcome, "mb_s", lambda load: True)
    own_sum, stock_sum = (sum(pair[side] for pair in pairs) for side in (0, 1))
    return max((abs(own / own_sum / (stock / stock_sum) - 1)
                for own, stock in pairs), default=None)


def _fairness(outcome: Outcome) -> float | None:
    """What the default lacks of being fair is added to ours."""
    return min((min(own + max(FAIR - stock, 0), max(own, FAIR))
                for own, stock in _parties(outcome, "fairness", _are_alike)),
               default=None)


def _waste(outcome: Outcome) -> float | None:
    return outcome.ratio(SUBJECT, "default", "read_per_delivered")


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


_default = _against("default")
_best = _against(*STOCK)

TARGETS = (
    Target("One party, against the default", _one_party, _default, 0.97, 1.0),
    Target("Plain streams, against the best fixed setting",
           _plain_streams, _best, 0.95, 1.0),
    Target("Stream cells, against the released policy",
           _family("streams"), _against(RELEASED), 0.97, 1.15, mean=True),
    Target("Long streams, against the data disks' media rate",
           _long_streams, _of_data_rate, 0.70, 0.85),
    Target("Program cells, against the default",
           _family("programs"), _default, 1.3, 1.5, mean=True),
    Target("Bytes read by those who stop early, against the default",
           _kind("early"), _waste, 1.2, 1.0, at_most=True),
    Target("Small reader on flash that says it rotates",
           _tag("flash"), _default, 0.95, 1.0),
    Target("Instructions per byte, against the default",
           _one_party, _cpu, 1.03, 1.0, at_most=True),

    Target("Foreground beside an idle-class or throttled job",
           _beside_held_back, _default, 0.95, 1.0),
    Target("Foreground beside any other job",
           lambda cell: cell.kind in ("isolation", "busy")
           and not _beside_held_back(cell), _default, 0.95, 1.0),
    Target("p99 of a neighbour of streams, against the default",
           _kind("latency"), _p99_beside, 1.25, 0.8, at_most=True),
    Target("Longest read of a stream with neighbours, above 250 ms",
           _family("neighbours"), _longest_read, 1.5, 1.0, at_most=True),
    Target("Longest read of any other stream, above 250 ms",
           lambda cell: cell.family != "neighbours",
           _longest_read, 1.5, 1.0, at_most=True),
    Target("Video streams played, against the default",
           _kind("video"), _default, 1.0, 1.5),
    Target("Change in the shares under weights",
           _kind("weights"), _share_moved, 0.15, at_most=True),
    Target("Jain's index of like streams, or the default's if lower",
           lambda cell: any(map(_are_alike, cell.loads)),
           _fairness, FAIR, 0.99),

    Target("Hints, mappings and other stacks, against the default",
           _tag("reach"), _default, 0.97),
    Target("The same, against the best fixed setting",
           _tag("reach"), _best, 0.95, 1.0),
    Target("Eight streams on one disk, against the default",
           _tag("single"), _default, 2.5, 3.0),
    Target("Seeding through a mapping, against the default",
           _tag("seeding"), _default, 2.0, 4.0),
    Target("Mapped indexes beyond memory, against the best fixed",
           _tag("index"), _best, 0.95, 1.0),

    Target("Instructions per byte on a device that gets nothing",
           _kind("no-strip"), _cpu, 1.005, at_most=True),
    Target("Bytes read per byte delivered by plain streams",
           _read_once, _own("read_per_delivered"), 1.10, 1.02, at_most=True),
    Target("Share of the phase spent settling when the load rises",
           _kind("steps"), _settling(rising=True), 0.5, at_most=True),
    Target("Share of the phase spent settling when the load falls",
           _kind("steps"), _settling(rising=False), 0.5, at_most=True),
)


def _figures(target: Target, outcomes: list[Outcome]) -> dict[str, float]:
    """By cell. A run of ours that failed or was cut short misses."""
    figures = {}
    for outcome in outcomes:
        if not target.applies(outcome.cell) or SUBJECT not in outcome.runs:
            continue
        if not outcome.finished(SUBJECT):
            figures[outcome.cell.name] = float("inf" if target.at_most else 0)
        elif (value := target.measure(outcome)) is not None:
            figures[outcome.cell.name] = value
    return figures


def _verdict(target: Target, values: list[float]) -> tuple[str, str]:
    if not values:
        return "n/a", "not measured"
    if target.mean:
        figure = scores.mean(values)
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
