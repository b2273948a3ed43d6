# SPDX-License-Identifier: GPL-2.0
"""Write results.rst, with its plots and a copy of the result."""

import statistics
import textwrap
from pathlib import Path

from . import (calibrate, cellfile, claims, plots, policies, scores, tables,
               targets)
from .results import Outcome, Results
from .targets import SUBJECT

HEAD = """\
.. SPDX-License-Identifier: GPL-2.0
.. Written by "tools/bench/bench report" from results/results.json.

=======
Results
=======
"""
MODELLED = """\
**The disks are a model**, in QEMU; the kernel, md, the file systems and the
programs are real. :doc:`disk-model` says what the model leaves out, and
:doc:`benchmark` gives the method and defines each figure. This command prints
every figure of every cell::

  tools/bench/bench show Documentation/results/results.json --details

These measure the adaptive mode again, and write this page. Stock's runs come
from the baseline, except in the paper's sweeps and the load that changes::

  PATH=$PWD/tools/bench:$PATH
  bench run --filter headline,held-out --policies adaptive --output new.json
  bench run --filter paper,steps-4-512 --output paper.json
  base=Documentation/results/baseline.json
  bench report new.json paper.json --against $base
"""
HEADLINE = """\
Each figure is a geometric mean of the adaptive mode's gain: against the stock
default, and against whichever of four fixed ``read_ahead_kb`` settings is best
in each cell. Above 1 is better. A cell is scored by its throughput. Where one
of two parties needs protection, it is scored by that party's own throughput,
its p99, or its video streams played. The held-out cells also count in their
families.
"""
LOSSES = """\
These are all the cells in which the adaptive mode gets less than {:.0%} of the
default's score or {:.0%} of the best fixed setting's, the worst first. For
p99, less is better. "cut" is a run that was cut short for thrashing, and
"OOM" one that ran out of memory.
"""
OF_DEFAULT, OF_BEST = 0.97, 0.95
FAMILY_CAPTIONS = {
    "streams": "Plain streams", "programs": "Programs and their patterns",
    "devices": "Devices, volumes and file systems",
    "neighbours": "Streams and their neighbours"}


def _heading(text: str, rule: str = "=") -> str:
    return f"{text}\n{rule * len(text)}\n"


def _wrap(text: str, first: str = "") -> str:
    return textwrap.fill(text, 79, initial_indent=first,
                         subsequent_indent=" " * len(first),
                         break_on_hyphens=False) + "\n"


def _list_table(header: list[str], rows: list[list[str]]) -> str:
    return ".. list-table::\n   :header-rows: 1\n\n" + "".join(
        _wrap(text, "     - " if column else "   * - ")
        for row in [header, *rows] for column, text in enumerate(row))


def _setting(results: Results) -> list[str]:
    parts = []
    if any(system["target"] == "model" for system in results.systems):
        parts.append(MODELLED)
    keys = ["target", "kernel", "build", "series", "fio"]
    parts.append(tables.render(
        keys, [[system[key] for key in keys] for system in results.systems],
        left=len(keys)))
    return parts


def _figure(figure: plots.Figure, name: str, caption: str, results: Results,
            directory: Path) -> str:
    modelled = all(outcome.cell.level != "real"
                   for outcome in results.outcomes.values())
    plots.save(figure, directory / f"{name}.png", modelled)
    return (f".. figure:: {directory.name}/{name}.png\n\n"
            + _wrap(caption + " The disks are a model." * modelled, "   "))


def _targets(outcomes: list[Outcome]) -> list[str]:
    table, misses = targets.judge(outcomes)
    parts = [_heading("Targets"), table]
    if misses:
        parts += ["The cells that miss:\n",
                  "".join(_wrap(miss, "- ") for miss in misses)]
    return parts


def _losses(outcomes: list[Outcome]) -> list[str]:
    rows = []
    for outcome in outcomes:
        usual, best = (scores.relative(outcome, SUBJECT, peers)
                       for peers in (["default"], policies.STOCK))
        if best is None or best >= OF_BEST and (usual or 1) >= OF_DEFAULT:
            continue
        rows.append((best if usual is None else usual, [
            tables.label(outcome), scores.of_cell(outcome.cell).unit,
            *(tables.score_text(outcome, policy) for policy in (
                "default", scores.best_fixed(outcome), SUBJECT)),
            tables.number(usual), tables.number(best),
            tables.percent(scores.noise(outcome))]))
    if not rows:
        return []
    return [_heading("Losses"), LOSSES.format(OF_DEFAULT, OF_BEST),
            tables.render(["cell", "unit", "default", "best fixed", SUBJECT,
                           "/default", "/best", "noise"],
                          [row for _, row in sorted(rows)], left=2)]


def _caveats(outcomes: list[Outcome]) -> list[str]:
    noises = {outcome.cell.name: noise for outcome in outcomes
              if (noise := scores.noise(outcome)) is not None}
    noisy = [outcome.cell for outcome in outcomes
             if noises.get(outcome.cell.name, 0) > scores.TOLERABLE_NOISE]
    lists = {
        "Noisy cells that were repeated, and show the median":
            [f"{cell.name} {noises[cell.name]:.0%}" for cell in noisy
             if cell.repeats > 1],
        "Noisy cells that were not repeated":
            [f"{cell.name} {noises[cell.name]:.0%}" for cell in noisy
             if cell.repeats == 1],
        "Cells that are bound by the guest's CPU":
            [outcome.cell.name for outcome in outcomes
             if scores.cpu_bound(outcome)],
        "Cells with no ratio to the default, whose run did not finish":
            [outcome.cell.name for outcome in outcomes
             if "default" in outcome.runs and not outcome.finished("default")]}
    if not noises:
        return []
    return [_heading("Noise"), _wrap(
        "The default runs first and last in each cell, with the spindles in "
        "other positions. The distance between its runs is "
        f"{statistics.median(noises.values()):.1%} in the median cell, and "
        f"above {scores.TOLERABLE_NOISE:.0%} in {len(noisy)} of "
        f"{len(noises)}."),
        "".join(_wrap(f"{text}: {', '.join(names) or 'none'}.", "- ")
                for text, names in lists.items())]


def _paper(results: Results, directory: Path) -> list[str]:
    named = results.outcomes
    verdicts = [row for row in claims.judge(named) if row[2] != "not measured"]
    if not verdicts:
        return []
    return [
        _heading("The paper's experiments"),
        _figure(plots.streams(named), "paper-streams",
                "Figs. 7 to 9 of the paper: a video server on three 5400 rpm "
                "disks. Files get shorter as streams get more numerous, so "
                "compare the policies at one point. A run that was cut short "
                "for thrashing has no point.", results, directory),
        _figure(plots.file_server(named), "paper-files",
                "Fig. 10 of the paper: 32 threads read whole files on the "
                "same array.", results, directory),
        _list_table(["claim", "our figure", "holds", "why"], verdicts)]


def _model(results: Results) -> list[str]:
    profiles = {outcome.cell.profile: outcome.facts["model"]
                for outcome in results.outcomes.values()
                if "model" in outcome.facts}
    parts = []
    if profiles:
        keys = [key for key in next(iter(profiles.values())) if key != "gib"]
        parts.append(tables.render(
            ["parameter", *profiles],
            [[key, *(values.get(key, "n/a") for values in profiles.values())]
             for key in keys]))
    if results.calibration:
        parts.append(calibrate.table(results.calibration))
    return [_heading("The model and its calibration"), *parts] if parts else []


def write(results: Results, baseline: Results, into: Path) -> Path:
    directory = into / "results"
    # Parallel runs finish in any order.
    order = [cell.name for cell in cellfile.read(None)]
    results.outcomes = {name: results.outcomes[name] for name in order
                        if name in results.outcomes} | results.outcomes
    results.save(directory / "results.json")
    results.add_baseline(baseline)
    outcomes = [outcome for outcome in results.outcomes.values()
                if SUBJECT in outcome.runs]

    parts = [HEAD, *_setting(results), _heading("Headline"), HEADLINE,
             tables.headline(outcomes)]
    for family, caption in FAMILY_CAPTIONS.items():
        if group := [outcome for outcome in outcomes
                     if outcome.cell.family == family]:
            parts.append(_figure(
                plots.family(group), family, f"{caption}: each cell's score "
                "as a multiple of the stock default's.", results, directory))
    parts += [*_targets(outcomes), *_losses(outcomes), *_caveats(outcomes)]
    if steps := [each for each in outcomes if each.cell.kind == "steps"]:
        parts += [_heading("A load that rises and falls"), _figure(
            plots.steps(steps[0]), "steps", "Throughput while a crowd of "
            "streams comes and goes.", results, directory)]
    parts += [*_paper(results, directory), *_model(results)]
    (into / "results.rst").write_text("\n".join(parts))
    return into / "results.rst"
