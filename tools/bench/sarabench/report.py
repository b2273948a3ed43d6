# SPDX-License-Identifier: GPL-2.0
"""Write results.rst, its other pages, its plots and a copy of the result."""

import statistics
import textwrap
from dataclasses import replace
from pathlib import Path

from . import (calibrate, cellfile, claims, plots, policies, scores, tables,
               targets)
from .results import Outcome, Results
from .targets import SUBJECT

HEAD = """\
.. SPDX-License-Identifier: GPL-2.0
.. Written by "tools/bench/bench report" from results.json.
"""
MODELLED = """\
**The disks are a model**, in QEMU; the kernel, md, the file systems and the
programs are real. :doc:`disk-model` says what the model leaves out, and
:doc:`benchmark` gives the method and the commands that write this page.
"""
SHOW = """\
The runs used Linux {} and {}. This prints every figure::

  tools/bench/bench show Documentation/results/results.json --details --targets
"""
HEADLINE = """\
These are geometric means of the adaptive mode's gain; above 1 is better. It is
set against the stock default, against the one of four ``read_ahead_kb``
settings that does best over the whole family, and against the best of the four
in each cell. One large gain can lift a mean, so the medians say more about a
typical cell. A run that was cut short for thrashing counts in no mean, which
flatters the large settings. The held-out cells also count in their families.
"""
SERVERS = """\
Several services share one array, under the default, the best fixed setting and
the adaptive mode. The wait is the mean time of a small read or of a commit.
"""
PARTIES = """\
In these loads, windows could starve somebody or be starved. Each pair of
figures is the default's, and then the adaptive mode's.
"""
NOT_STREAMS = """\
First come reads that are no forward stream, then mappings, and last the loads
in which reading ahead would be a waste. The longest read is the default's, and
then the adaptive mode's. For a real program, it is the whole run.
"""
LOSSES = """\
These cells score less than {:.0%} of the default, or have a party that gets
less than that and loses more than its noise. For p99, less is better.
"""
MISSES = """\
The table of losses above has the parties that miss target 1. These cells miss
the other targets, each with its worst figure:
"""
NOISE = """\
The default's runs differ by {:.1%} in the median cell. Above {:.0%}, a cell
counts in no mean, but can still miss a target by more than its noise.
"""
MISSES_IN_A_LINE = 4
FAMILY_CAPTIONS = {
    "streams": "Plain streams", "programs": "Programs and their patterns",
    "devices": "Devices, volumes and file systems",
    "neighbours": "Streams and their neighbours"}


def _heading(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n"


def _page(path: Path, title: str, parts: list[str]) -> None:
    top = f"{'=' * len(title)}\n{_heading(title)}"
    path.write_text("\n".join([HEAD, top, *parts]))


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
    return [MODELLED] * modelled + [SHOW.format(kernels, tools)]


def _image(figure: plots.Figure, name: str, results: Results,
           directory: Path) -> str:
    """@name is the file's path from the page in @directory."""
    modelled = all(outcome.cell.level != "real"
                   for outcome in results.outcomes.values())
    plots.save(figure, directory / name, modelled)
    return f".. image:: {name}\n"


def _plots(outcomes: list[Outcome], results: Results, into: Path) -> list[str]:
    figures = {family: plots.family(group, caption)
               for family, caption in FAMILY_CAPTIONS.items()
               if (group := [outcome for outcome in outcomes
                             if outcome.cell.family == family])}
    if steps := [each for each in outcomes if each.cell.kind == "steps"]:
        figures["steps"] = plots.steps(steps[0])
    if mixed := list(filter(plots.has_trade_off, outcomes)):
        figures["trade-off"] = plots.trade_off(mixed)
    return ["".join(_image(figure, f"results/{name}.png", results, into)
                    for name, figure in figures.items())]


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
        gain = _gain(outcome, "default")
        parties = [miss.finding for miss in misses if miss.target.number == 1
                   and miss.cell == outcome.cell.name]
        if gain is None or gain >= targets.LEVEL and not parties:
            continue
        score = scores.of_cell(outcome.cell)
        # The speed of a lone party is the score already.
        named = [f"{party.party}: {party.value:.2f}" for party in parties
                 if not party.cut and (len(outcome.cell.parties) > 1
                                       or score != scores.SPEED)]
        rows.append((gain, [
            tables.title(outcome.cell), tables.label(outcome),
            "; ".join(dict.fromkeys(named)), score.unit,
            *(tables.score_text(outcome, name)
              for name in ("default", SUBJECT)),
            tables.number(gain), tables.percent(scores.noise(outcome))]))
    heading = _heading("Losses to the default")
    if not rows:
        return [heading, "No cell or party loses.\n"]
    return [heading, LOSSES.format(targets.LEVEL), tables.render(
        ["load", "cell", "parties that lose", "unit", "default", SUBJECT,
         "/default", "noise"], [row for _, row in sorted(rows)], left=4)]


def _misses(misses: list[targets.Miss]) -> list[str]:
    """A row for each target, which goes on over as many lines as it needs."""
    worst: dict[str, dict[str, targets.Finding]] = {}
    for miss in sorted(misses, key=lambda miss: (
            targets.TARGETS.index(miss.target),
            miss.finding.value * (-1 if miss.target.at_most else 1))):
        if miss.target.number != 1:
            cells = worst.setdefault(miss.heading, {})
            cells.setdefault(miss.cell, miss.finding)
    rows = []
    for heading, cells in worst.items():
        entries = [f"{cell} {targets.figure_text(finding)}"
                   for cell, finding in cells.items()]
        rows += [["" if first else heading,
                  ", ".join(entries[first:first + MISSES_IN_A_LINE])
                  + "," * (first + MISSES_IN_A_LINE < len(entries))]
                 for first in range(0, len(entries), MISSES_IN_A_LINE)]
    return [MISSES, tables.render(["target", "cells"], rows, left=2)
            ] if rows else []


def _parties(outcomes: list[Outcome]) -> list[str]:
    rows = [[tables.title(outcome.cell), outcome.cell.name, name,
             *(" / ".join(tables.number(scores.party(outcome, policy, index,
                                                     key))
                          for policy in ("default", SUBJECT))
               for key in ("mb_s", "mean_ms", "max_ms"))]
            for outcome in outcomes if "safety" in outcome.cell.tags
            for index, name in enumerate(tables.party_names(outcome.cell))]
    header = ["load", "cell", "party", "MB/s", "mean ms", "longest ms"]
    return [_heading("Beside other I/O"), PARTIES,
            tables.render(header, rows, left=3)] if rows else []


def _not_streams(outcomes: list[Outcome]) -> list[str]:
    rows = [[tables.title(outcome.cell), outcome.cell.name,
             *(tables.number(_gain(outcome, *peers))
               for peers in (["default"], policies.STOCK)),
             " / ".join(tables.number(outcome.figure(policy, "max_ms"))
                        for policy in ("default", SUBJECT))]
            for tag in ("cold", "mapping", "opposite")
            for outcome in outcomes if tag in outcome.cell.tags]
    header = ["load", "cell", "/default", "/best", "longest ms"]
    return [_heading("Databases, backward reads and mappings"), NOT_STREAMS,
            tables.render(header, rows, left=2)] if rows else []


def _noise(outcomes: list[Outcome]) -> list[str]:
    noises = [noise for noise in map(scores.noise, outcomes)
              if noise is not None]
    if not noises:
        return []
    rows = [[outcome.cell.name, tables.percent(scores.noise(outcome)),
             tables.number(_gain(outcome, "default")),
             tables.number(_gain(outcome, *policies.STOCK))]
            for outcome in outcomes if not scores.counts(outcome)]
    parts = [_heading("Noise"),
             NOISE.format(statistics.median(noises), scores.WORST_NOISE)]
    header = ["not counted", "noise", "/default", "/best"]
    return parts + [tables.render(header, rows)] if rows else parts


def _paper(results: Results, directory: Path) -> list[str]:
    """Write the paper's page, and return a pointer to it."""
    named = results.outcomes
    verdicts = [row for row in claims.judge(named) if row[2] != "not measured"]
    if not verdicts:
        return []
    _page(directory / "paper.rst", "The paper's experiments", [
        "These repeat Figs. 7 to 11 of the paper. The disks are a model.\n",
        _image(plots.streams(named), "paper-streams.png", results, directory),
        _image(plots.file_server(named), "paper-files.png", results,
               directory),
        _list_table(["claim", "our figure", "holds", "why"], verdicts)])
    held = sum(row[2] in ("yes", "more than that") for row in verdicts)
    return [f":doc:`results/paper` tests {len(verdicts)} claims of the paper, "
            f"of which {held} hold in full.\n"]


def _model(results: Results, directory: Path) -> list[str]:
    """Write the model's page, and return a pointer to it."""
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
    if not parts:
        return []
    _page(directory / "model.rst", "The model and its calibration", [
        ":doc:`../disk-model` gives the sources. Rates are in MB/s.\n",
        *parts])
    return [":doc:`results/model` has the disks' parameters, and sets them "
            "beside real ones.\n"]


def _as_in_cell_files(outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    """Parallel runs finish in any order, and saved titles may be stale."""
    ordered = {}
    for cell in cellfile.read(None):
        if outcome := outcomes.get(cell.name):
            ordered[cell.name] = outcome
            if cell.same_experiment(outcome.cell):
                outcome.cell = replace(outcome.cell, title=cell.title)
    return ordered | outcomes


def write(results: Results, into: Path) -> Path:
    directory = into / "results"
    results.outcomes = _as_in_cell_files(results.outcomes)
    results.save(directory / "results.json")
    outcomes = [outcome for outcome in results.outcomes.values()
                if SUBJECT in outcome.runs]
    verdicts, misses = targets.judge(outcomes)
    _page(into / "results.rst", "Results", [
        *_setting(results),
        "".join(_paper(results, directory) + _model(results, directory)),
        _heading("Headline"), HEADLINE, tables.headline(outcomes),
        *_plots(outcomes, results, into), *_servers(outcomes),
        *_parties(outcomes), *_not_streams(outcomes),
        *_losses(outcomes, misses),
        _heading("Targets"), verdicts, *_misses(misses), *_noise(outcomes)])
    return into / "results.rst"
