# SPDX-License-Identifier: GPL-2.0
"""The plots of the report."""

import statistics
from pathlib import Path
from typing import Any, Iterable

from matplotlib.figure import Figure as Figure

from . import policies, scores, tables, targets
from .metrics import SERIES_STEP
from .results import Outcome

Outcomes = dict[str, Outcome]
# A position on the x axis, the cell, and what to append to a policy's name.
Point = tuple[float, str, str]

# Two of the largest windows for each of four streams on three slow disks.
SMOOTHING_SECONDS = 4
GAIN_TICKS = (0.1, 0.25, 0.5, 0.7, 0.85, 1, 1.2, 1.5, 2, 3, 4, 6, 10, 20, 40)
STYLES = {
    "default": ("stock default", "black", "o"),
    "strip": ("stock, one strip", "#999999", "v"),
    "4m": ("stock, 4 MiB", "#56b4e9", "s"),
    "32m": ("stock, 32 MiB", "#0072b2", "D"),
    "basic": ("basic", "#e69f00", "^"),
    "extended": ("extended", "#009e73", "P"),
    "extended:threshold=4": ("extended, threshold 4", "#cc79a7", "X"),
    "adaptive": ("adaptive", "#d55e00", "*"),
}


def _style(policy: str) -> dict[str, Any]:
    label, color, marker = STYLES[policy]
    style = {"label": label, "color": color, "marker": marker,
             "markersize": 4.5, "linewidth": 1}
    if policy == targets.SUBJECT:
        style |= {"markersize": 10, "linewidth": 2}
    elif policy == "basic":
        # It often has the same figures as extended, which would hide it.
        style |= {"markersize": 9, "fillstyle": "none"}
    return style


def _finish(figure: Figure, title: str) -> Figure:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles))
    figure.legend(entries.values(), entries, loc="lower center", ncol=5,
                  frameon=False, fontsize=9)
    height = figure.get_figheight()
    figure.text(0.01, 1 - 0.1 / height, title, va="top", fontsize=12)
    figure.tight_layout(rect=(0, 0.45 / height, 1, 1 - 0.3 / height))
    return figure


def _cut_short(outcome: Outcome, names: Iterable[str],
               option: str = "") -> list[str]:
    return [STYLES[name][0] for name in names if name + option in outcome.runs
            and not outcome.finished(name + option)]


def _sweep(axes: Any, outcomes: Outcomes, title: str, x_label: str,
           points: list[Point]) -> None:
    points = [point for point in points if point[1] in outcomes]
    for policy in STYLES:
        known = [(x, speed) for x, cell, option in points
                 if (speed := outcomes[cell].figure(policy + option))]
        if known:
            style = _style(policy)
            if policy == "default" and points[0][2]:
                style |= {"label": "stock, at that maximum", "linestyle": ":",
                          "fillstyle": "none"}
            axes.plot(*zip(*known), **style)
    for x, cell, option in points:
        if cut := _cut_short(outcomes[cell], STYLES, option):
            axes.annotate("\n".join(["cut short:", *cut]), (x, 0.02),
                          xycoords=("data", "axes fraction"), fontsize=7)
    axes.set_xscale("log", base=2)
    ticks = [x for x, _, _ in points]
    axes.set_xticks(ticks, [f"{x:g}" for x in ticks])
    axes.set(title=title, xlabel=x_label, ylabel="MB/s", ylim=(0, None))
    axes.grid(alpha=0.25)


def _points(cell: str, *values: int) -> list[Point]:
    return [(value, cell.format(value), "") for value in values]


def _maxima(cell: str, *values: int) -> list[Point]:
    return [(value, cell, f":max={value}") for value in values]


def streams(outcomes: Outcomes) -> Figure:
    figure = Figure(figsize=(10, 7.5))
    grid = figure.add_gridspec(2, 3, height_ratios=(3, 2))
    top = figure.add_subplot(grid[0, :])
    crowds = _points("fig7-{}", 1, 4, 16, 64, 256, 512, 1024)
    limits = [(x, rate) for x, cell, _ in crowds if cell in outcomes
              and (rate := outcomes[cell].figure("default", "media_mb_s"))]
    if limits:
        top.plot(*zip(*limits), "--", color="#999999", label="media rate")
    _sweep(top, outcomes, "Fig. 7: 2 GiB of memory",
           "streams (the more there are, the shorter their files)", crowds)
    _sweep(figure.add_subplot(grid[1, 0]), outcomes, "Fig. 8: 64 streams",
           "memory, MiB", [(512, "fig8-512m-64", ""), (2048, "fig7-64", "")])
    _sweep(figure.add_subplot(grid[1, 1]), outcomes, "Fig. 8: 256 streams",
           "memory, MiB", [(512, "fig8-512m-256", ""),
                           (1024, "fig8-1g-256", ""), (2048, "fig7-256", "")])
    _sweep(figure.add_subplot(grid[1, 2]), outcomes, "Fig. 9: 128 KiB strips",
           "maximum, KiB", _maxima("fig9-128", 64, 128, 512))
    return _finish(figure, "A video server on three 5400 rpm disks")


def file_server(outcomes: Outcomes) -> Figure:
    figure = Figure(figsize=(10, 7.5))
    panels: tuple[tuple[str, str, list[Point]], ...] = (
        ("Fig. 10a", "maximum, KiB",
         _maxima("fig10-max", 32, 128, 1024, 4096)),
        ("Fig. 10b", "request, KiB",
         [(16, "fig10-request-16k", ""), (64, "fig10-max", ""),
          (256, "fig10-request-256k", ""), (1024, "fig10-request-1m", "")]),
        ("Fig. 10c", "mean file size, MiB",
         [(0.5, "fig10-files-512k", ""), (4, "fig10-max", ""),
          (32, "fig10-files-32m", "")]),
        ("Fig. 10d", "strip, KiB",
         [(64, "fig10-strip-64k", ""), (256, "fig10-max", ""),
          (1024, "fig10-strip-1m", "")]))
    for axes, panel in zip(figure.subplots(2, 2).flat, panels):
        _sweep(axes, outcomes, *panel)
    return _finish(figure, "32 threads read whole files")


def _gain(outcome: Outcome, policy: str) -> float:
    return scores.relative(outcome, policy, ["default"]) or float("nan")


def _plot_gains(axes: Any, rows: list[Outcome]) -> None:
    """The marks differ in shape and size, so that none hides another."""
    places = range(len(rows))
    axes.axvline(1, color="black", linewidth=1, label="stock default")
    axes.plot([_gain(row, scores.best_fixed(row)) for row in rows], places,
              "D", color=STYLES["32m"][1], markersize=7, fillstyle="none",
              label="best fixed setting")
    for counted, label in ((True, "adaptive"),
                           (False, "adaptive, too noisy to count")):
        if marks := [(_gain(row, targets.SUBJECT), place)
                     for place, row in enumerate(rows)
                     if scores.counts(row) == counted]:
            axes.plot(*zip(*marks), "o" if counted else "x", markersize=6,
                      color=STYLES[targets.SUBJECT][1], label=label)
    for place, row in enumerate(rows):
        if cut := _cut_short(row, ("default", targets.SUBJECT)):
            axes.annotate("  cut short: " + ", ".join(cut), (1, place),
                          va="center", fontsize=8)


def family(outcomes: list[Outcome], title: str) -> Figure:
    """A row for each cell, from the greatest gain to the greatest loss."""
    rows = sorted(outcomes, key=lambda outcome: -(
        scores.relative(outcome, targets.SUBJECT, ["default"]) or 0))
    figure = Figure(figsize=(10, 1.8 + 0.19 * len(rows)))
    axes = figure.subplots()
    _plot_gains(axes, rows)
    axes.set_xscale("log", base=2)
    low, high = axes.get_xlim()
    low = min(low, 0.8)
    # On a wide scale, those next to 1 would run into it.
    ticks = [tick for tick in GAIN_TICKS if low <= tick <= high
             and (high / low < 16 or tick not in (0.85, 1.2))]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_yticks(range(len(rows)), [
        f"{tables.title(row.cell)} ({row.cell.name})" for row in rows],
        fontsize=8)
    axes.set(xlabel="gain over the stock default (log scale; right is better)",
             xlim=(low, high), ylim=(len(rows), -1))
    axes.grid(alpha=0.25)
    return _finish(figure, title)


def _smoothed(series: list[float]) -> list[float]:
    """Each point is the mean of the seconds that follow it."""
    width = round(SMOOTHING_SECONDS / SERIES_STEP)
    return [statistics.fmean(series[start:start + width])
            for start in range(len(series) - width + 1)]


def steps(outcome: Outcome) -> Figure:
    figure = Figure(figsize=(10, 4.5))
    axes = figure.subplots()
    crowd = outcome.cell.loads[1]
    axes.axvspan(crowd.start, crowd.stop, color="#eeeeee",
                 label=f"{crowd.readers} more streams")
    for policy in filter(outcome.finished, policies.ALL):
        rates = _smoothed(outcome.median(policy)["series_mb_s"])
        times = [index * SERIES_STEP + SMOOTHING_SECONDS / 2
                 for index in range(len(rates))]
        axes.plot(times, rates, **_style(policy) | {"marker": ""})
    axes.set(xlabel="seconds", ylim=(0, None),
             ylabel=f"MB/s of all streams, mean of {SMOOTHING_SECONDS} s")
    axes.grid(alpha=0.25)
    return _finish(figure, f"A crowd joins {outcome.cell.loads[0].readers} "
                   "streams, and leaves again")


def _speed_and_wait(outcome: Outcome, policy: str) -> tuple[float, float]:
    """The MB/s of the streams, and the p99 of those who wait beside them."""
    indexes = range(len(outcome.cell.parties))
    waiting = [each for each in indexes if targets.waits(outcome.cell, each)]
    return (sum(scores.party(outcome, policy, each, "mb_s") or 0
                for each in indexes if each not in waiting),
            statistics.geometric_mean(
                max(scores.party(outcome, policy, each, "p99_ms") or 0,
                    scores.SHORTEST_WAIT_MS) for each in waiting))


def has_trade_off(outcome: Outcome) -> bool:
    waits = {targets.waits(outcome.cell, index)
             for index in range(len(outcome.cell.parties))}
    return (waits == {True, False} and scores.counts(outcome)
            and all(map(outcome.finished, (*policies.STOCK, targets.SUBJECT))))


def trade_off(outcomes: list[Outcome]) -> Figure:
    """What streams get, against what others wait, as geometric means."""
    figure = Figure(figsize=(8, 4.5))
    axes = figure.subplots()
    for policy in (*policies.STOCK, targets.SUBJECT):
        speed, wait = (statistics.geometric_mean(
            _speed_and_wait(each, policy)[axis]
            / _speed_and_wait(each, "default")[axis] for each in outcomes)
            for axis in (0, 1))
        axes.plot(wait, speed,
                  **_style(policy) | {"linestyle": "", "markersize": 12})
    axes.margins(0.1)
    axes.set(xlabel="p99 wait of small reads and commits, against the default",
             ylabel="MB/s of the streams, against the default",
             xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.25)
    return _finish(figure, f"The mean of {len(outcomes)} mixed loads: "
                           "up and left is better")


def save(figure: Figure, path: Path, modelled: bool) -> None:
    if modelled:
        figure.text(0.99, 1 - 0.1 / figure.get_figheight(),
                    "The disks are a model.", ha="right", va="top")
    figure.savefig(path, dpi=90, metadata={"Software": None})
