# SPDX-License-Identifier: GPL-2.0
"""The adaptive mode's targets, judged from one result."""

import math
import statistics
from typing import Callable, Iterator, NamedTuple

from . import scores, tables
from .cells import Cell, Load
from .policies import RELEASED, STOCK
from .results import Outcome

SUBJECT = "adaptive"
LEVEL = 0.97
FAIR = 0.9
LONGEST_READ_SECONDS = 2


class Finding(NamedTuple):
    value: float
    party: str = ""
    # Where the noise or the default's own figure eases the target's bound.
    bound: float | None = None
    # Our run failed or was cut short, so the value is only the worst possible.
    cut: bool = False


Findings = Iterator[Finding]


class Target(NamedTuple):
    number: int
    text: str
    applies: Callable[[Cell], bool]
    measure: Callable[[Outcome], Findings]
    must: float
    aim: float | None = None
    at_most: bool = False
    mean: bool = False
    # Its findings allow for the noise already.
    knows_noise: bool = False

    def meets(self, value: float, bound: float | None) -> bool:
        bound = self.must if bound is None else bound
        return value <= bound if self.at_most else value >= bound


class Miss(NamedTuple):
    target: Target
    cell: str
    finding: Finding

    @property
    def heading(self) -> str:
        return f"{self.target.number}: {self.target.text.split(',')[0]}"


def _any(cell: Cell) -> bool:
    return True


def _tag(tag: str) -> Callable[[Cell], bool]:
    return lambda cell: tag in cell.tags


def _family(family: str) -> Callable[[Cell], bool]:
    return lambda cell: cell.family == family


def waits(cell: Cell, index: int) -> bool:
    """Whether this party is a small reader, a database or an fsync."""
    load = cell.parties[index]
    return len(cell.parties) > 1 and (
        load.pattern in ("random", "append", "commit")
        or load.has_files and load.file_mib < 1
        or cell.kind == "latency" and index == 1)


def _flat_out(load: Load) -> bool:
    return (load.pattern == "stream" and load.program == "none"
            and not (load.rate_mb or load.think_ms or load.io_max_mb))


def _are_alike(load: Load) -> bool:
    return (_flat_out(load) and load.readers > 1 and not load.mixed_sizes
            and not load.join_every)


def _plain_streams(cell: Cell) -> bool:
    return (cell.kind in ("sequential", "degraded") and len(cell.loads) == 1
            and _flat_out(cell.loads[0]))


def _mode_is_off(cell: Cell) -> bool:
    return cell.kind == "no-strip" or cell.profile == "ssd"


def _only_parties(cell: Cell) -> bool:
    """What the other loads cost does not depend on the bytes delivered."""
    return all(load.is_party for load in cell.loads)


def _both(outcome: Outcome, index: int,
          key: str) -> tuple[float, float] | None:
    """A party's figure under our policy and under the default."""
    own, stock = (scores.party(outcome, policy, index, key)
                  for policy in (SUBJECT, "default"))
    return None if own is None or not stock else (own, stock)


def _wait(outcome: Outcome, index: int, key: str) -> float | None:
    if not (pair := _both(outcome, index, key)):
        return None
    own, stock = (max(ms, scores.SHORTEST_WAIT_MS) for ms in pair)
    return own / stock


def _noise(outcome: Outcome, index: int, key: str) -> float:
    return scores.noise(outcome, of=scores.of_party(index, key)) or 0


def _every_party(outcome: Outcome, level: float = LEVEL) -> Findings:
    """Pauses would hide a longer wait in the speed of one who waits."""
    cell = outcome.cell
    for index, name in enumerate(tables.party_names(cell)):
        if waits(cell, index) and (wait := _wait(outcome, index, "mean_ms")):
            noise = _noise(outcome, index, "mean_ms")
            yield Finding(1 / wait, name, min(level, 1 / (1 + noise)))
        elif pair := _both(outcome, index, "mb_s"):
            noise = _noise(outcome, index, "mb_s")
            yield Finding(pair[0] / pair[1], name, min(level, 1 - noise))


def _each_speed(outcome: Outcome) -> Findings:
    for index, name in enumerate(tables.party_names(outcome.cell)):
        if pair := _both(outcome, index, "mb_s"):
            yield Finding(pair[0] / pair[1], name)


def _against(*peers: str) -> Callable[[Outcome], Findings]:
    def measure(outcome: Outcome) -> Findings:
        if (gain := scores.relative(outcome, SUBJECT, peers)) is not None:
            yield Finding(gain)
    return measure


def _expiries(outcome: Outcome) -> Findings:
    counts = [run["stat"]["expired"] for run in outcome.runs[SUBJECT]
              if "expired" in run.get("stat", {})]
    if counts:
        yield Finding(sum(counts))


def _waits_by(*keys: str) -> Callable[[Outcome], Findings]:
    """By the first of @keys that the runs have."""
    def measure(outcome: Outcome) -> Findings:
        for index, name in enumerate(tables.party_names(outcome.cell)):
            known = [wait for key in keys
                     if (wait := _wait(outcome, index, key))]
            if known and waits(outcome.cell, index):
                yield Finding(known[0], name)
    return measure


def _nowait(outcome: Outcome) -> Findings:
    for index, name in enumerate(tables.party_names(outcome.cell)):
        if wait := _wait(outcome, index, "nowait_ms"):
            yield Finding(wait, name)


def _streams(outcome: Outcome, key: str, wanted: Callable[[Load], bool]
             ) -> Iterator[tuple[str, float, float]]:
    cell = outcome.cell
    for index, name in enumerate(tables.party_names(cell)):
        if (wanted(cell.parties[index]) and not waits(cell, index)
                and (pair := _both(outcome, index, key))):
            yield name, *pair


def _longest_read(outcome: Outcome) -> Findings:
    for name, own, stock in _streams(outcome, "max_ms", _flat_out):
        yield Finding(own / 1e3, name,
                      max(LONGEST_READ_SECONDS, 1.5 * stock / 1e3))


def _fairness(outcome: Outcome) -> Findings:
    for name, own, stock in _streams(outcome, "fairness", _are_alike):
        yield Finding(own, name, min(FAIR, stock))


def _ratio(key: str) -> Callable[[Outcome], Findings]:
    def measure(outcome: Outcome) -> Findings:
        if (ratio := outcome.ratio(SUBJECT, "default", key)) is not None:
            yield Finding(ratio)
    return measure


def _has_waiter(cell: Cell) -> bool:
    return any(waits(cell, index) for index in range(len(cell.parties)))


def _has(wanted: Callable[[Load], bool]) -> Callable[[Cell], bool]:
    return lambda cell: any(map(wanted, cell.loads))


_cpu = _ratio("cpu_ns_per_byte")
_against_best = _against(*STOCK)

TARGETS = (
    Target(1, "Every party, against the default, or within its noise",
           _any, _every_party, LEVEL, 1.0, knows_noise=True),
    Target(1, "The same, without heavy other I/O",
           lambda cell: "heavy" not in cell.tags,
           lambda outcome: _every_party(outcome, 0.95), 0.95, 1.0,
           knows_noise=True),
    *(Target(2, f"The {family} family, against the best fixed setting",
             _family(family), _against_best, 1.05, 1.2, mean=True)
      for family in ("streams", "programs", "devices")),
    Target(2, "Each plain stream, against the best fixed setting",
           _plain_streams, _against_best, 0.9),
    Target(3, "Wait beside streams, against the default", _has_waiter,
           _waits_by("mean_ms", "p99_ms"), 0.5, 0.2, at_most=True, mean=True),
    Target(3, "Each p99 beside streams, against the default",
           _has_waiter, _waits_by("p99_ms"), 1.0, at_most=True),
    Target(3, "Longest RWF_NOWAIT call, against the default",
           _has(lambda load: load.pattern == "nowait"), _nowait, 1.0,
           at_most=True),
    Target(3, "Videos played, against the default",
           lambda cell: cell.kind == "video", _against("default"), 1.0),
    Target(4, "Longest read in seconds, or 1.5 times the default's",
           _has(_flat_out), _longest_read, LONGEST_READ_SECONDS, 1.0,
           at_most=True),
    Target(4, "Jain's index of like streams, or the default's",
           _has(_are_alike), _fairness, FAIR),
    Target(5, "Instructions per byte, against the default",
           _only_parties, _cpu, 1.1, 1.0, at_most=True),
    Target(5, "The same at ten times the streams or the file size",
           _tag("scale"), _cpu, 1.1, 1.0, at_most=True),
    Target(5, "The same where the mode is off",
           _mode_is_off, _cpu, 1.005, 1.0, at_most=True),
    Target(6, "Every party on the other stacks, against the default",
           _tag("stacks"), _every_party, LEVEL, 1.0, knows_noise=True),
    Target(6, "Plain streams on them, against the best fixed setting",
           lambda cell: "stacks" in cell.tags and _plain_streams(cell),
           _against_best, 0.9),
    Target(7, "A rebuild's speed, against the default",
           lambda cell: cell.rebuild, _ratio("rebuild_mb_s"), 0.9, 1.0),
    Target(8, "Every party in the safety cells, against the default",
           _tag("safety"), _each_speed, 0.9, 1.0, knows_noise=True),
    Target(8, "Their longest read in seconds, or 1.5 times the default's",
           _tag("safety"), _longest_read, LONGEST_READ_SECONDS, at_most=True,
           knows_noise=True),
    Target(8, "Times that a disk held a window for too long",
           _any, _expiries, 0, at_most=True, knows_noise=True),
    Target(9, "Cold and backward reads, against the best fixed setting",
           _tag("cold"), _against_best, 4, 10, mean=True),
    Target(9, "Their opposites, against the default",
           _tag("opposite"), _against("default"), LEVEL, 1.0),
    Target(9, "Each mapping, against the best fixed setting",
           _tag("mapping"), _against_best, 0.85, 1.0),
)
# Judged where a baseline has been added, which the report does not do.
REGRESSIONS = (
    Target(10, "Each load that wins most, against the last release",
           _tag("wins"), _against(RELEASED), 0.9, 1.0),
    Target(10, "The quick cells, against the last release",
           _tag("quick"), _against(RELEASED), LEVEL, 1.0, mean=True),
)


def _misses_clearly(target: Target, finding: Finding, noise: float) -> bool:
    eased = (finding.value / (1 + noise) if target.at_most
             else finding.value * (1 + noise))
    return not target.mean and not target.meets(eased, finding.bound)


def _findings_in(target: Target, outcome: Outcome) -> list[Finding]:
    """A noisy cell proves nothing, unless it misses by more than its noise."""
    if not outcome.finished(SUBJECT):
        return [Finding(math.inf if target.at_most else 0, cut=True)]
    return [finding for finding in target.measure(outcome)
            if target.knows_noise or scores.counts(outcome)
            or _misses_clearly(target, finding, scores.margin(outcome))]


def _findings(target: Target,
              outcomes: list[Outcome]) -> dict[str, list[Finding]]:
    return {outcome.cell.name: findings for outcome in outcomes
            if target.applies(outcome.cell) and SUBJECT in outcome.runs
            and (findings := _findings_in(target, outcome))}


def _verdict(target: Target, found: dict[str, list[Finding]],
             misses: list[Miss]) -> tuple[str, str]:
    findings = [finding for each in found.values() for finding in each]
    values = [finding.value for finding in findings if not finding.cut]
    cut = len(findings) - len(values)
    if not values:
        return (f"{cut} cut", "no") if cut else ("n/a", "not measured")
    if target.mean:
        figure = statistics.geometric_mean(values) if all(values) else 0
        text = f"mean {figure:.2f}"
    else:
        figure = max(values) if target.at_most else min(values)
        text = f"worst {figure:.3f}"
    if cut:
        text += f", {cut} cut"
    elif target.aim and target.meets(figure, target.aim):
        return text, "yes, and the aim"
    if target.mean:
        return text, "yes" if target.meets(figure, None) and not cut else "no"
    met = len(found) - len({miss.cell for miss in misses})
    return text, ("yes" if not misses else "no" if not met
                  else f"only in {met} of {len(found)}")


def judge(outcomes: list[Outcome]) -> tuple[str, list[Miss]]:
    """Return the table, and each figure that misses its target."""
    rows, misses = [], []
    released = any(RELEASED in outcome.runs for outcome in outcomes)
    for target in TARGETS + REGRESSIONS * released:
        found = _findings(target, outcomes)
        missed = [Miss(target, cell, finding)
                  for cell in found for finding in found[cell]
                  if not target.mean
                  and not target.meets(finding.value, finding.bound)]
        sign = "<=" if target.at_most else ">="
        rows.append([str(target.number), target.text, str(len(found)),
                     f"{sign} {target.must}", str(target.aim or "none"),
                     *_verdict(target, found, missed)])
        misses += missed
    header = ["no.", "target", "cells", "must", "aim", "figure", "met"]
    return tables.render(header, rows, left=len(header)), misses


def figure_text(finding: Finding) -> str:
    return "cut" if finding.cut else f"{finding.value:.3f}"


def miss_table(misses: list[Miss]) -> str:
    rows = []
    for miss in misses:
        target, cell, finding = miss
        bound = target.must if finding.bound is None else finding.bound
        rows.append([miss.heading, cell, finding.party or "all",
                     figure_text(finding), f"{bound:.3f}"])
    return tables.render(["missed", "cell", "party", "figure", "must"], rows,
                         left=3)
