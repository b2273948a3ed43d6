# SPDX-License-Identifier: GPL-2.0
"""Work through a list of cells, with progress, and resume where it stopped."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Protocol

from . import BenchError, policies, results
from .cells import Cell
from .results import Outcome, Results, Runs

# A cell and its policies; None stands for all of them.
Job = tuple[Cell, list[str] | None]


class Target(Protocol):
    system: dict[str, str]

    def measure(self, cell: Cell, sequence: list[str],
                earlier: Runs | None = None) -> Outcome:
        """Add a run of each policy in @sequence to the @earlier ones."""

    def stop(self) -> None: ...


def resume(path: Path, system: dict[str, str]) -> Results:
    if not path.exists():
        return Results([system])
    saved = results.load(path)
    if [old["build"] for old in saved.systems] != [system["build"]]:
        raise BenchError(f"{path} is from another kernel or array; "
                         "remove it or choose another --output")
    return saved


def _earlier(saved: Results, cell: Cell) -> Runs:
    old = saved.outcomes.get(cell.name)
    if not old or not old.cell.same_experiment(cell):
        return {}
    return {policy: list(runs) for policy, runs in old.runs.items()}


def missing(saved: Results, cell: Cell, names: list[str] | None) -> list[str]:
    """The runs to make, in order. The default runs again last, for noise."""
    wanted = sorted(names or [*policies.ALL, *cell.variants],
                    key=lambda name: (name != "default", name != "adaptive"))
    earlier = _earlier(saved, cell)
    rounds = [wanted] * cell.repeats + [["default"] * ("default" in wanted)]
    return [name for number, due in enumerate(rounds) for name in due
            if number >= len(earlier.get(name, []))]


def _cost(cell: Cell, sequence: list[str]) -> float:
    """A rough measure of how long the runs take."""
    per_mib = 1 if cell.fs == "xfs" else 2
    return ((500 + min(cell.stored_mib, 1024) * per_mib + 3 * cell.readers)
            * (len(sequence) + 2))


def _clock(seconds: float) -> str:
    return f"{int(seconds // 60)}:{int(seconds % 60):02}"


def run(target: Target, work: list[Job], output: Path,
        jobs: int) -> list[BenchError]:
    """Measure what @output lacks. Return the errors of cells that failed."""
    saved = resume(output, target.system)
    for cell, _ in work:
        old = saved.outcomes.get(cell.name)
        if old and old.cell != cell and old.cell.same_experiment(cell):
            old.cell = cell
            saved.save(output)
    todo = [(cell, lacking) for cell, names in work
            if (lacking := missing(saved, cell, names))]
    print(f"{len(todo)} of {len(work)} cells to run; results go to {output}",
          file=sys.stderr)
    total = sum(_cost(*job) for job in todo)
    done = 0.0
    started = time.monotonic()
    errors = []

    pool = ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(target.measure, *job, _earlier(saved, job[0])):
                   job for job in todo}
        for count, future in enumerate(as_completed(futures), 1):
            try:
                saved.add(future.result())
                saved.save(output)
            except BenchError as error:
                print(f"bench: {error}", file=sys.stderr)
                errors.append(error)
            done += _cost(*futures[future])
            spent = time.monotonic() - started
            print(f"[{count}/{len(todo)}] {futures[future][0].name:<24}"
                  f"{_clock(spent)} spent, about "
                  f"{_clock(spent * (total - done) / done)} left",
                  file=sys.stderr)
    finally:
        target.stop()
        pool.shutdown(cancel_futures=True)
    return errors
