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

These measure the adaptive mode again, and write this page. The runs of stock,
of the paper's modes and of the last release come from the baseline::

  PATH=$PWD/tools/bench:$PATH new=/tmp/new.json
  bench run --filter headline,held-out,paper --policies adaptive --output $new
  bench report $new --against Documentation/results/baseline.json
"""
HEADLINE = """\
Each figure is a geometric mean of the adaptive mode's gain: against the stock
default, against whichever of four fixed ``read_ahead_kb`` settings is best in
each cell, and against the last release. Above 1 is better. A cell is scored by
its throughput. Where one party needs protection, the cell is scored by that
party's own throughput, its p99, or its video streams played. The held-out
cells also count in their families.
"""
SERVERS = """\
Several services share one array, each in its own cgroup. The tables set the
stock default beside the best fixed setting and the adaptive mode. The wait is
the mean time of a small read or of a commit.
"""
LOSSES = """\
These are all the cells in which the adaptive mode gets less than {:.0%} of the
default's score or {:.0%} of the best fixed setting's, or misses a target. The
worst come first. For p99, less is better. "cut" is a run that was cut short
for thrashing, "OOM" one that ran out of memory, and "(CPU)" a cell that the
guest's CPU limits. ``bench show --targets`` gives each figure that misses.
"""
SLOWER = """\
In these cells the score is below the last release's, by more than {:.0%} and
by more than the cell's noise.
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
    systems = results.systems
    kernels, tools = (" and ".join(sorted({system[key] for system in systems}))
                      for key in ("kernel", "fio"))
    modelled = any(system["target"] == "model" for system in systems)
    return [MODELLED] * modelled + [
        _wrap(f"The runs used Linux {kernels} and {tools}.")]


def _figure(figure: plots.Figure, name: str, caption: str, results: Results,
            directory: Path) -> str:
    modelled = all(outcome.cell.level != "real"
                   for outcome in results.outcomes.values())
    plots.save(figure, directory / f"{name}.png", modelled)
    return (f".. figure:: {directory.name}/{name}.png\n\n"
            + _wrap(caption + " The disks are a model." * modelled, "   "))


def _gain(outcome: Outcome, *peers: str) -> float | None:
    return scores.relative(outcome, SUBJECT, peers)


def _server(outcome: Outcome) -> str:
    best = scores.best_fixed(outcome)
    names = list(dict.fromkeys(("default", best, SUBJECT)))
    rows = [["all, MB/s",
             *(tables.number(outcome.figure(name)) for name in names)]]
    for index, party in enumerate(tables.party_names(outcome.cell)):
        key, unit = (("mean_ms", "wait in ms")
                     if targets.waits(outcome.cell, index)
                     else ("mb_s", "MB/s"))
        rows.append([f"{party}, {unit}", *(
            tables.number(scores.party(outcome, name, index, key))
            for name in names)])
    return tables.render([outcome.cell.title or outcome.cell.name, *names],
                         rows)


def _servers(outcomes: list[Outcome]) -> list[str]:
    parts = [_server(each) for each in outcomes if "servers" in each.cell.tags]
    return [_heading("Whole servers"), SERVERS, *parts] if parts else []


def _losses(outcomes: list[Outcome], misses: list[targets.Miss]) -> list[str]:
    rows = []
    for outcome in outcomes:
        usual = _gain(outcome, "default")
        best = _gain(outcome, *policies.STOCK)
        missed = sorted({str(miss.target.number) for miss in misses
                         if miss.cell == outcome.cell.name})
        worst = min(1 if gain is None else gain / bound for gain, bound
                    in ((usual, OF_DEFAULT), (best, OF_BEST)))
        if missed or worst < 1:
            rows.append(((best or 0) if usual is None else usual, [
                tables.label(outcome), scores.of_cell(outcome.cell).unit,
                *(tables.score_text(outcome, policy) for policy in (
                    "default", scores.best_fixed(outcome), SUBJECT)),
                tables.number(usual), tables.number(best),
                tables.percent(scores.noise(outcome)),
                ", ".join(missed) or "none"]))
    if not rows:
        return []
    return [_heading("Losses"), LOSSES.format(OF_DEFAULT, OF_BEST),
            tables.render(["cell", "unit", "default", "best fixed", SUBJECT,
                           "/default", "/best", "noise", "missed"],
                          [row for _, row in sorted(rows)], left=2)]


def _slower(outcomes: list[Outcome]) -> list[str]:
    gains = [(gain, outcome) for outcome in outcomes
             if (gain := _gain(outcome, policies.RELEASED)) is not None]
    if not gains:
        return []
    rows = [[outcome.cell.name, outcome.cell.title or "none",
             scores.of_cell(outcome.cell).unit,
             *(tables.score_text(outcome, policy)
               for policy in (policies.RELEASED, SUBJECT)),
             tables.number(gain), tables.number(_gain(outcome, "default"))]
            for gain, outcome in sorted(gains, key=lambda pair: pair[0])
            if gain < 1 - scores.margin(outcome)]
    heading = _heading("Against the last release")
    if not rows:
        return [heading, "No cell is slower by more than its noise.\n"]
    return [heading, SLOWER.format(scores.TOLERABLE_NOISE), tables.render(
        ["cell", "title", "unit", "released", SUBJECT, "/released",
         "/default"], rows, left=3)]


def _noise(outcomes: list[Outcome]) -> list[str]:
    noises = [noise for noise in map(scores.noise, outcomes)
              if noise is not None]
    if not noises:
        return []
    text = ("The default runs first and last in each cell, with the spindles "
            "in other positions. The distance between its runs is "
            f"{statistics.median(noises):.1%} in the median cell.")
    rows = [[outcome.cell.name, tables.percent(scores.noise(outcome)),
             tables.number(_gain(outcome, "default")),
             tables.number(_gain(outcome, *policies.STOCK))]
            for outcome in outcomes if not scores.counts(outcome)]
    if not rows:
        return [_heading("Noise"), _wrap(text)]
    return [_heading("Noise"), _wrap(
        f"{text} Where it is above {scores.WORST_NOISE:.0%}, the cell counts "
        "in no mean, and only the targets that allow for noise judge it."),
        tables.render(["not counted", "noise", "/default", "/best"], rows)]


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
             tables.headline(outcomes), *_servers(outcomes)]
    for family, caption in FAMILY_CAPTIONS.items():
        if group := [outcome for outcome in outcomes
                     if outcome.cell.family == family]:
            parts.append(_figure(
                plots.family(group), family, f"{caption}: each cell's score "
                "as a multiple of the stock default's.", results, directory))
    table, misses = targets.judge(outcomes)
    parts += [_heading("Targets"), table]
    if parties := [miss for miss in misses if miss.target.number == 1]:
        parts += ["These parties get less than under the stock default:\n",
                  targets.miss_table(parties)]
    parts += [*_losses(outcomes, misses),
              *_slower(outcomes), *_noise(outcomes)]
    if steps := [each for each in outcomes if each.cell.kind == "steps"]:
        parts += [_heading("A load that rises and falls"), _figure(
            plots.steps(steps[0]), "steps", "Throughput while a crowd of "
            "streams comes and goes.", results, directory)]
    parts += [*_paper(results, directory), *_model(results)]
    (into / "results.rst").write_text("\n".join(parts))
    return into / "results.rst"
