# SPDX-License-Identifier: GPL-2.0
"""Saved results. Documentation/benchmark.rst describes the format."""

import json
import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

from . import BenchError, policies
from .cells import Cell
from .metrics import Run

FORMAT = 1

Runs = dict[str, list[Run]]


@dataclass
class Outcome:
    """One cell's runs, by policy."""
    cell: Cell
    runs: Runs = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)

    def finished(self, policy: str) -> list[Run]:
        """None if one failed or was cut short, which is no figure."""
        runs = self.runs.get(policy, [])
        if any("failure" in run or run["gave_up"] for run in runs):
            return []
        return runs

    def counted(self, policy: str) -> list[Run]:
        """The default's last run is there only to show the noise."""
        return self.finished(policy)[:self.cell.repeats]

    def median(self, policy: str) -> Run:
        """The run of median speed; empty if none finished."""
        runs = sorted(self.counted(policy), key=lambda run: float(run["mb_s"]))
        return runs[len(runs) // 2] if runs else {}

    def middle(self, policy: str, of: Callable[[Run], float]) -> float | None:
        values = [of(run) for run in self.counted(policy)]
        return statistics.median_high(values) if values else None

    def figure(self, policy: str, key: str = "mb_s") -> float | None:
        if key not in self.median(policy):
            return None
        return self.middle(policy, lambda run: float(run[key]))

    def ratio(self, policy: str, to: str | None,
              key: str = "mb_s") -> float | None:
        above = self.figure(policy, key)
        below = self.figure(to, key) if to else None
        return above / below if above is not None and below else None


@dataclass
class Results:
    systems: list[dict[str, str]] = field(default_factory=list)
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    calibration: list[dict[str, Any]] = field(default_factory=list)

    def add(self, outcome: Outcome) -> None:
        """Runs replace those of the same policy, or of an unlike cell."""
        old = self.outcomes.get(outcome.cell.name)
        if old and old.cell.same_experiment(outcome.cell):
            outcome = Outcome(outcome.cell, old.runs | outcome.runs,
                              old.facts | outcome.facts)
        self.outcomes[outcome.cell.name] = outcome

    def merge(self, later: "Results") -> None:
        self.systems += [system for system in later.systems
                         if system not in self.systems]
        self.calibration = later.calibration or self.calibration
        for outcome in later.outcomes.values():
            self.add(outcome)

    def add_baseline(self, baseline: "Results") -> None:
        """Set its adaptive runs beside ours, as the released policy's."""
        for name, outcome in self.outcomes.items():
            old = baseline.outcomes.get(name)
            if (old and "adaptive" in old.runs
                    and old.cell.same_experiment(outcome.cell)):
                outcome.runs[policies.RELEASED] = old.runs["adaptive"]

    def save(self, path: Path) -> None:
        document = {
            "format": FORMAT, "systems": self.systems,
            "calibration": self.calibration,
            "cells": [{"cell": outcome.cell.to_json(), "facts": outcome.facts,
                       "runs": outcome.runs}
                      for outcome in self.outcomes.values()]}
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(path.name + ".part")
        partial.write_text(json.dumps(document, separators=(",", ":"))
                           .replace('{"cell":', '\n{"cell":') + "\n")
        partial.replace(path)


def load(*paths: Path) -> Results:
    """Read and merge files; the later ones win."""
    results = Results()
    for path in paths:
        try:
            document = json.loads(path.read_bytes())
            if document["format"] != FORMAT:
                raise BenchError(f"{path} has format {document['format']}; "
                                 f"this version reads format {FORMAT}")
            outcomes = (Outcome(Cell.from_json(entry["cell"]), entry["runs"],
                                entry["facts"]) for entry in document["cells"])
            results.merge(Results(
                document["systems"],
                {outcome.cell.name: outcome for outcome in outcomes},
                document["calibration"]))
        except (ValueError, KeyError, TypeError):
            raise BenchError(f"{path} is not a benchmark result") from None
    return results
