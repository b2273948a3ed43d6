# SPDX-License-Identifier: GPL-2.0
"""Work through a list of cells, with progress, and resume where it stopped."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Protocol

from . import BenchError, policies, results
from .cells import Cell
from .results import Outcome, Results


class Target(Protocol):
    system: dict[str, str]

    def measure(self, cell: Cell, names: list[str]) -> Outcome: ...

    def stop(self) -> None: ...


def resume(path: Path, system: dict[str, str]) -> Results:
    if not path.exists():
        return Results([system])
    saved = results.load(path)
    if [old["build"] for old in saved.systems] != [system["build"]]:
        raise BenchError(f"{path} is from another kernel or array; "
                         "remove it or choose another --output")
    return saved


def missing(saved: Results, cell: Cell, names: list[str] | None) -> list[str]:
    wanted = names or [*policies.ALL, *cell.variants]
    old = saved.outcomes.get(cell.name)
    done = old.runs if old and old.cell.same_experiment(cell) else {}
    return [name for name in wanted if len(done.get(name, [])) < cell.repeats]


def _cost(cell: Cell, names: list[str]) -> float:
    """A rough measure of how long the runs take."""
    per_mib = 2 if cell.fs == "ext4" else 1
    return ((min(cell.stored_mib, 4096) * per_mib + 3 * cell.readers)
            * (len(names) * cell.repeats + 1))


def _clock(seconds: float) -> str:
    return f"{int(seconds // 60)}:{int(seconds % 60):02}"


def run(target: Target, cells: list[Cell], names: list[str] | None,
        output: Path, jobs: int) -> list[BenchError]:
    """Measure what @output lacks. Return the errors of cells that failed."""
    saved = resume(output, target.system)
    todo = [(cell, lacking) for cell in cells
            if (lacking := missing(saved, cell, names))]
    print(f"{len(todo)} of {len(cells)} cells to run; results go to {output}",
          file=sys.stderr)
    total = sum(_cost(*job) for job in todo)
    done = 0.0
    started = time.monotonic()
    errors = []

    pool = ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(target.measure, *job): job for job in todo}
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
