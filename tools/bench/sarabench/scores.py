# SPDX-License-Identifier: GPL-2.0
"""The one figure that each cell is about, and its ratios between policies."""

import statistics
from typing import Callable, Iterable, NamedTuple

from .cells import Cell
from .metrics import Run
from .policies import STOCK
from .results import Outcome

TOLERABLE_NOISE = 0.03
# A cell whose stock runs are further apart counts in no mean.
WORST_NOISE = 0.10
# Above this share of the CPU, the disks are no longer what a cell measures.
CPU_BOUND = 0.7
# About one seek. A wait of next to nothing would swell its family's mean.
SHORTEST_WAIT_MS = 10


class Score(NamedTuple):
    unit: str
    of: Callable[[Run], float]
    less_is_better: bool = False


SPEED = Score("MB/s", lambda run: float(run["mb_s"]))
BY_KIND = {
    "video": Score("played", lambda run: float(run["streams_played"])),
    "isolation": Score("own MB/s", lambda run: float(run["loads"][0]["mb_s"])),
    "latency": Score("p99 ms", lambda run: float(run["loads"][1]["p99_ms"]),
                     less_is_better=True)}


def of_cell(cell: Cell) -> Score:
    return BY_KIND.get(cell.kind, SPEED)


def score(outcome: Outcome, policy: str) -> float | None:
    return outcome.middle(policy, of_cell(outcome.cell).of)


def gain(cell: Cell, own: float | None, other: float | None) -> float | None:
    """Above 1 if @own is the better score."""
    if own is None or other is None:
        return None
    if of_cell(cell).less_is_better:
        return max(other, SHORTEST_WAIT_MS) / max(own, SHORTEST_WAIT_MS)
    # Where no video plays without a stall, count that as if one did.
    return own / other if other else max(own, 1)


def relative(outcome: Outcome, subject: str,
             peers: Iterable[str]) -> float | None:
    """Against the best of @peers. A run that failed or was cut short is 0."""
    if subject in outcome.runs and not outcome.finished(subject):
        return 0
    gains = (gain(outcome.cell, score(outcome, subject), score(outcome, peer))
             for peer in peers)
    return min((value for value in gains if value is not None), default=None)


def best_fixed(outcome: Outcome) -> str:
    """The stock setting with the best score."""
    sign = -1 if of_cell(outcome.cell).less_is_better else 1
    known = {policy: sign * value for policy in STOCK
             if (value := score(outcome, policy)) is not None}
    return max(known, key=lambda policy: known[policy], default="default")


def best_for_all(outcomes: list[Outcome]) -> str:
    """The one stock setting with the best mean, where it does not thrash."""
    def merit(policy: str) -> float:
        gains = [value for outcome in outcomes
                 if (value := relative(outcome, policy, STOCK))]
        return statistics.geometric_mean(gains) if gains else 0
    return max(STOCK, key=merit)


def noise(outcome: Outcome, policy: str = "default",
          of: Callable[[Run], float] | None = None) -> float | None:
    """How far apart the runs of one policy are, by default in their score."""
    values = list(map(of or of_cell(outcome.cell).of,
                      outcome.finished(policy)))
    if len(values) < 2:
        return None
    return (max(values) - min(values)) / (statistics.median_high(values) or 1)


def margin(outcome: Outcome) -> float:
    """The change in score that is no change."""
    return max(TOLERABLE_NOISE, noise(outcome) or 0)


def counts(outcome: Outcome) -> bool:
    return (noise(outcome) or 0) <= WORST_NOISE


def of_party(index: int, key: str) -> Callable[[Run], float]:
    return lambda run: float(run.get("loads", [run])[index][key])


def party(outcome: Outcome, policy: str, index: int, key: str) -> float | None:
    """None also where the runs are older than the figure."""
    runs = outcome.finished(policy)
    if all(key in run.get("loads", [run])[index] for run in runs):
        return outcome.middle(policy, of_party(index, key))
    return None


def cpu_bound(outcome: Outcome) -> bool:
    return any((outcome.figure(policy, "cpu_share") or 0) > CPU_BOUND
               for policy in ("default", "adaptive"))
