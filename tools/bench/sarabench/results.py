# SPDX-License-Identifier: GPL-2.0
"""Saved results. Documentation/benchmark.rst describes the format."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Iterable

from . import BenchError
from .cells import Cell
from .metrics import Run

FORMAT = 1


@dataclass
class Outcome:
    """One cell's runs, by policy."""
    cell: Cell
    runs: dict[str, list[Run]] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)

    def finished(self, policy: str) -> list[Run]:
        runs = [run for run in self.runs.get(policy, []) if "mb_s" in run]
        return sorted(runs, key=lambda run: float(run["mb_s"]))

    def median(self, policy: str) -> Run:
        """The run of median speed; empty if none finished."""
        runs = self.finished(policy)
        return runs[(len(runs) - 1) // 2] if runs else {}

    def figure(self, policy: str, key: str = "mb_s") -> float | None:
        value = self.median(policy).get(key)
        return None if value is None else float(value)

    def spread(self, policy: str) -> float | None:
        runs = self.finished(policy)
        if len(runs) < 2:
            return None
        return float((runs[-1]["mb_s"] - runs[0]["mb_s"])
                     / self.median(policy)["mb_s"])

    def best(self, among: Iterable[str]) -> str | None:
        names = [name for name in among if self.finished(name)]
        names.sort(key=lambda name: self.figure(name) or 0)
        return names[-1] if names else None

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
            results.systems += [system for system in document["systems"]
                                if system not in results.systems]
            results.calibration = (document["calibration"]
                                   or results.calibration)
            for entry in document["cells"]:
                results.add(Outcome(Cell.from_json(entry["cell"]),
                                    entry["runs"], entry["facts"]))
        except (ValueError, KeyError, TypeError):
            raise BenchError(f"{path} is not a benchmark result") from None
    return results
