# SPDX-License-Identifier: GPL-2.0
"""What each mechanism of the adaptive mode earns."""

from pathlib import Path

from . import BenchError, cellfile, cells, scores, tables
from .cells import Cell
from .results import Outcome
from .targets import SUBJECT

Trials = dict[str, list[Cell]]


def without(mechanism: str) -> str:
    return f"{SUBJECT}:without={mechanism}"


def trials(path: Path, known: list[Cell], names: list[str]) -> Trials:
    """The cells of the mechanisms @names, or of all that @path lists."""
    table = cellfile.parse(path)
    chosen = {}
    for name in names or table:
        if not isinstance(table.get(name), str):
            raise BenchError(f'{path} has no line {name} = "CELL,..."')
        try:
            chosen[name] = cells.select(known, table[name])
        except BenchError as error:
            raise BenchError(f"{path}: {name}: {error}") from None
    return chosen


def _row(mechanism: str, outcome: Outcome) -> list[str]:
    forms = (SUBJECT, without(mechanism))
    gain = scores.relative(outcome, SUBJECT, forms[1:])

    def both(key: str) -> str:
        return " / ".join(tables.number(outcome.figure(form, key))
                          for form in forms)

    return [mechanism, tables.title(outcome.cell), outcome.cell.name,
            scores.of_cell(outcome.cell).unit,
            " / ".join(tables.score_text(outcome, form) for form in forms),
            "n/a" if gain is None else f"{gain - 1:+.1%}",
            tables.percent(scores.noise(outcome)),
            both("read_per_delivered"), both("max_ms"), both("fairness")]


def table(chosen: Trials, outcomes: dict[str, Outcome]) -> str:
    return tables.render(
        ["mechanism", "load", "cell", "unit", "with / without", "earns",
         "noise", "read", "longest ms", "fairness"],
        [_row(name, outcomes[cell.name]) for name in chosen
         for cell in chosen[name] if cell.name in outcomes], left=4)
