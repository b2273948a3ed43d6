# SPDX-License-Identifier: GPL-2.0
"""What changed between two results, and which cells got worse."""

from typing import Iterator

from . import policies, scores, tables
from .results import Outcome
from .tables import number
from .targets import SUBJECT

NOTICEABLE_MS = 250
MORE_READ = 1.10
LONGER_WAIT = 1.25
LESS_FAIR = 0.05

Pair = tuple[Outcome, Outcome]


def _gain(old: Outcome, new: Outcome, policy: str) -> float | None:
    return scores.gain(new.cell, scores.score(new, policy),
                       scores.score(old, policy))


def table(pairs: list[Pair]) -> str:
    """For each policy that both have; a positive change is for the better."""
    def change(gain: float | None) -> str:
        return "n/a" if gain is None else f"{gain - 1:+.1%}"

    names = [name for name in policies.ALL
             if any(name in old.runs and name in new.runs
                    for old, new in pairs)]
    return tables.render(
        ["cell", *names, "noise"],
        [[new.cell.name, *(change(_gain(old, new, name)) for name in names),
          tables.percent(scores.noise(new) or scores.noise(old))]
         for old, new in pairs])


def _losses(old: Outcome, new: Outcome) -> Iterator[str]:
    before, after = old.median(SUBJECT), new.median(SUBJECT)
    if not before or SUBJECT not in new.runs:
        return
    if not after:
        yield "did not finish"
        return

    def moved(name: str, was: float | None, now: float | None) -> str:
        return f"{name} from {number(was)} to {number(now)}"

    if (_gain(old, new, SUBJECT) or 0) < 1 - scores.margin(old):
        yield moved(scores.of_cell(new.cell).unit, scores.score(old, SUBJECT),
                    scores.score(new, SUBJECT))
    key = "read_per_delivered"
    if after[key] > MORE_READ * before[key]:
        yield moved("bytes read per byte", before[key], after[key])
    parties = zip(before.get("loads", [before]), after.get("loads", [after]))
    for index, (was, now) in enumerate(parties):
        whose = f"{tables.party_names(new.cell)[index]}: " * (index > 0)
        if now["max_ms"] > max(LONGER_WAIT * was["max_ms"], NOTICEABLE_MS):
            yield moved(whose + "longest ms", was["max_ms"], now["max_ms"])
        if now["fairness"] < was["fairness"] - LESS_FAIR:
            yield moved(whose + "fairness", was["fairness"], now["fairness"])


def worse(pairs: list[Pair]) -> list[str]:
    """A line for each cell in which the adaptive mode lost something."""
    return [f"{new.cell.name}: {', '.join(losses)}" for old, new in pairs
            if (losses := list(_losses(old, new)))]
