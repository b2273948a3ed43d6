# SPDX-License-Identifier: GPL-2.0
"""Write results.rst, with its plots and a copy of the result."""

import textwrap
from pathlib import Path

from . import calibrate, cellfile, claims, plots, tables, targets
from .results import Outcome, Results

HEAD = """\
.. SPDX-License-Identifier: GPL-2.0
.. Written by "tools/bench/bench report" from results/results.json.

=======
Results
=======
"""
MODELLED = """\
**The disks are a model**, in QEMU; the kernel, md, the file systems and fio
are real. :doc:`disk-model` says what the model leaves out, and
:doc:`benchmark` gives the method and defines each figure.
"""
LEGEND = """\
MB/s under each policy. A video cell shows the streams played instead, and an
isolation cell the MB/s of its healthy streams. ``!`` marks a run that was cut
short for thrashing, and OOM one that ran out of memory. The last four columns
are the adaptive mode's: against the best peer, against the stock default,
bytes read per byte delivered, and CPU per byte against the default. The
adaptive mode was not tuned on the cells named ``fresh-*``.
"""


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
    keys = ["target", "kernel", "build", "series", "scheduler", "fio"]
    parts.append(tables.render(
        keys, [[system[key] for key in keys] for system in results.systems],
        left=len(keys)))
    return parts


def _targets(outcomes: list[Outcome]) -> list[str]:
    table, misses = targets.judge(outcomes)
    parts = [_heading("The adaptive mode's targets"), table]
    if misses:
        parts += ["The cells that miss:\n",
                  "".join(_wrap(miss, "- ") for miss in misses)]
    return parts


def _model(results: Results) -> list[str]:
    profiles = {outcome.cell.profile: outcome.facts["model"]
                for outcome in results.outcomes.values()
                if "model" in outcome.facts}
    parts = []
    if profiles:
        keys = [key for key in next(iter(profiles.values())) if key != "gib"]
        parts.append(tables.render(
            ["parameter", *profiles],
            [[key, *(values[key] for values in profiles.values())]
             for key in keys]))
    if results.calibration:
        parts.append(calibrate.table(results.calibration))
    return [_heading("The model and its calibration"), *parts] if parts else []


def _cell(outcome: Outcome) -> list[str]:
    cell = outcome.cell
    text = f"{tables.describe_array(cell)}. {tables.describe_loads(cell)}."
    if default_kb := outcome.facts.get("default_read_ahead_kb"):
        text += (f" The driver sets read_ahead_kb to {default_kb}."
                 f" Time scale {cell.time_scale}.")
    return [_heading(cell.name, "-"), _wrap(text), tables.details(outcome)]


def write(results: Results, into: Path) -> Path:
    directory = into / "results"
    # Parallel runs finish in any order.
    order = [cell.name for cell in cellfile.read(None)]
    results.outcomes = {name: results.outcomes[name] for name in order
                        if name in results.outcomes} | results.outcomes
    results.save(directory / "results.json")
    named = results.outcomes
    outcomes = list(named.values())

    parts = [HEAD, *_setting(results), *_targets(outcomes),
             _heading("Every cell"),
             plots.save(plots.overview, named, directory),
             LEGEND, tables.summary(outcomes)]
    if any(outcome.cell.kind == "steps" for outcome in outcomes):
        parts += [_heading("A load that rises and falls"),
                  plots.save(plots.steps, named, directory)]
    if any("paper" in outcome.cell.tags for outcome in outcomes):
        parts += [_heading("The paper's experiments"),
                  plots.save(plots.streams, named, directory),
                  plots.save(plots.file_server, named, directory),
                  _list_table(["claim", "our figure", "holds", "why"],
                              claims.judge(named))]
    parts += [*_model(results), _heading("Each cell in full")]
    for outcome in outcomes:
        parts += _cell(outcome)
    (into / "results.rst").write_text("\n".join(parts))
    return into / "results.rst"
