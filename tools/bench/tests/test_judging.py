# SPDX-License-Identifier: GPL-2.0
"""Targets, means and comparisons, on made-up runs."""

import dataclasses
from pathlib import Path
from typing import Any

import pytest

from sarabench import (ablate, compare, metrics, plots, report, runner,
                       scores, tables, targets)
from sarabench.cells import Cell, Load
from sarabench.results import Outcome, Results

RUN: metrics.Run = {
    "mb_s": 100, "mean_ms": 50, "p99_ms": 200, "max_ms": 300, "fairness": 1,
    "read_per_delivered": 1, "cpu_ns_per_byte": 1, "gave_up": False}


def _streams(again: float = 102, **figures: float) -> Outcome:
    """A cell of streams in which @figures set adaptive apart from stock."""
    return Outcome(Cell("it", (Load(readers=2),)),
                   {"default": [RUN, RUN | {"mb_s": again}],
                    "adaptive": [RUN | figures]})


def _server(party: int, rebuild_mb_s: float = 10, **figures: float) -> Outcome:
    """The same for one party of three, while the array is rebuilt."""
    loads = (Load(), Load("spin"), Load(program="cp"), Load("commit"))
    stock = RUN | {"loads": [RUN] * 3, "rebuild_mb_s": 10}
    own = RUN | {"rebuild_mb_s": rebuild_mb_s, "loads": [
        RUN | figures if index == party else RUN for index in range(3)]}
    return Outcome(Cell("it", loads, kind="busy", rebuild=True),
                   {"default": [stock, stock], "adaptive": [own]})


def _missed(outcome: Outcome) -> set[tuple[int, str]]:
    return {(miss.target.number, miss.finding.party)
            for miss in targets.judge([outcome])[1]}


@pytest.mark.parametrize("figures, numbers", [
    ({}, set()), ({"mb_s": 96}, {1}), ({"mb_s": 89}, {1, 2}),
    ({"mb_s": 96, "again": 105}, set()), ({"max_ms": 1900}, set()),
    ({"max_ms": 2100}, {4}), ({"fairness": 0.8}, {4}),
    ({"cpu_ns_per_byte": 1.11}, {5}),
    ({"mb_s": 200, "gave_up": True}, {1, 2, 4, 5, 8})], ids=str)
def test_streams_miss(figures: dict[str, Any], numbers: set[int]) -> None:
    assert {number for number, _ in _missed(_streams(**figures))} == numbers


def test_every_party_is_judged() -> None:
    assert not _missed(_server(0))
    assert _missed(_server(1, mb_s=90)) == {(1, "1 cp")}
    assert _missed(_server(2, mean_ms=60)) == {(1, "1 commit")}
    assert _missed(_server(2, p99_ms=210)) == {(3, "1 commit")}
    assert _missed(_server(0, rebuild_mb_s=8)) == {(7, "")}


def test_noisy_cell_counts_in_no_mean() -> None:
    both = [_streams(mb_s=150), _named("noisy", _streams(again=120, mb_s=400))]
    assert "1 of 2 1.50" in _words(tables.headline(both))
    assert "mean 1.50" in targets.judge(both)[0]
    assert "!!" in tables.summary(both)
    assert (1, "2 stream") in _missed(_streams(again=120, mb_s=70))


def _named(name: str, outcome: Outcome) -> Outcome:
    return Outcome(dataclasses.replace(outcome.cell, name=name), outcome.runs)


def _words(text: str) -> str:
    return " ".join(text.split())


def test_cell_that_was_cut_short_leaves_the_mean_and_misses() -> None:
    both = [_streams(mb_s=150), _named("cut", _streams(gave_up=True))]
    assert "1 of 2 1.50 cut 0.00" in _words(tables.headline(both))
    table = _words(targets.judge(both)[0])
    assert "mean 1.50, 1 cut no" in table
    assert "worst 1.500, 1 cut only in 1 of 2" in table


def test_median_shows_what_an_outlier_does_to_the_mean() -> None:
    three = [_named(name, _streams(mb_s=mb_s))
             for name, mb_s in zip("abc", (100, 100, 2700))]
    assert "3.00 a 1.00 1.00 1.00 1.00" in _words(tables.headline(three))


@pytest.mark.parametrize("played, verdict", [
    (20, "worst 0.588 no"), (32, "n/a not measured"),
    (40, "n/a not measured")])
def test_noisy_cell_can_only_miss(played: int, verdict: str) -> None:
    runs = [RUN | {"streams_played": count} for count in (34, 40, played)]
    video = Outcome(Cell("it", (Load(rate_mb=2),), kind="video"),
                    {"default": runs[:2], "adaptive": runs[2:]})
    row, = (line for line in targets.judge([video])[0].splitlines()
            if "Videos" in line)
    assert _words(row).endswith(verdict)


def test_cpu_bound_cell_says_what_to_change() -> None:
    assert "time_scale to 2" in tables.footnotes([_streams(cpu_share=0.8)])
    assert not tables.footnotes([_streams(cpu_share=0.5)])


@pytest.mark.parametrize("key, value, worse", [
    ("mb_s", 98, False), ("mb_s", 96, True), ("max_ms", 400, True),
    ("fairness", 0.9, True), ("read_per_delivered", 1.2, True),
    ("gave_up", True, True)])
def test_compare(key: str, value: float, worse: bool) -> None:
    pair = (_streams(), _streams(**{key: value}))
    assert bool(compare.worse([pair])) == worse


def test_report_shows_losses(tmp_path: Path) -> None:
    new = Results(outcomes={"it": _streams(mb_s=80)})
    page = _words(report.write(new, tmp_path).read_text())
    assert "it MB/s 100 80.0 0.80 2.0%" in page
    assert "2: Each plain stream it 0.800" in page


def test_report_shows_a_party_that_loses(tmp_path: Path) -> None:
    new = Results(outcomes={"it": _server(1, mb_s=90)})
    page = _words(report.write(new, tmp_path).read_text())
    assert "it 1 cp: 0.90 MB/s 100 100 1.00" in page


def _tagged(outcome: Outcome, tag: str) -> Outcome:
    outcome.cell = dataclasses.replace(outcome.cell, tags=(tag,))
    return outcome


def test_a_safety_cell_has_no_allowance_for_noise() -> None:
    assert (8, "2 stream") in _missed(_tagged(_streams(150, mb_s=89),
                                              "safety"))
    assert (8, "2 stream") not in _missed(_tagged(_streams(mb_s=91), "safety"))


def test_an_expiry_misses_its_target() -> None:
    outcome = _streams()
    outcome.runs["adaptive"] = [RUN | {"stat": {"expired": 1}}]
    assert _missed(outcome) == {(8, "")}


def test_one_setting_serves_a_whole_family() -> None:
    outcomes = [_streams(), _streams()]
    for outcome, at_4m, at_32m in zip(outcomes, (150, 120), (200, 50)):
        outcome.runs |= {"4m": [RUN | {"mb_s": at_4m}],
                         "32m": [RUN | {"mb_s": at_32m}]}
    assert scores.best_for_all(outcomes) == "4m"


def test_plots_say_which_run_was_cut_short() -> None:
    cut = _streams(gave_up=True)
    for figure in (plots.family([cut], "Streams"),
                   plots.streams({"fig8-512m-256": cut})):
        notes = [_words(note.get_text())
                 for axes in figure.axes for note in axes.texts]
        assert notes == ["cut short: adaptive"]


def test_ablate_prints_what_a_mechanism_earns() -> None:
    tried = _streams(mb_s=120)
    tried.runs[ablate.without("pace")] = [RUN]
    table = ablate.table({"pace": [tried.cell]}, {"it": tried})
    assert "120 / 100 +20.0% 2.0%" in " ".join(table.split())


def test_default_runs_first_and_last() -> None:
    assert runner.missing(Results(), _streams().cell, ["4m", "default"]) == [
        "default", "4m", "default"]


def test_counters_are_subtracted_and_gauges_are_not(tmp_path: Path) -> None:
    for when, stat in (
            ("before", "windows 5\nheld_kb 900\npace on\nwindows 1"),
            ("after", "windows 7\nheld_kb 800\npace on\nwindows 4")):
        (tmp_path / when).mkdir()
        (tmp_path / when / "stat").write_text(stat)
    assert metrics.feature_stat(tmp_path) == {
        "windows": 5, "held_kb": 800, "pace": "on"}
