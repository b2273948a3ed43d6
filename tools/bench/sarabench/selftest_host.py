# SPDX-License-Identifier: GPL-2.0
"""The checks of "bench selftest" that need no guest."""

import copy
import subprocess
from pathlib import Path
from typing import Iterator

from . import (HOME, KIB, MIB, BenchError, ablate, cellfile, compare, metrics,
               patterns, plan, results, runner, scores, targets)
from .cells import Cell, Load
from .results import Outcome, Results

Checks = Iterator[tuple[bool, str]]

# Cell files as first released, and some cells of the result of that time.
RELEASED = HOME / "released"
MISTAKES = {
    "piece_kb": 'pattern = "prefix"\npiece_kb = 100',
    "stride_kb": 'pattern = "strided"',
    "threads": "threads = 2",
    "read_mib": 'pattern = "scatter"',
    "program": 'program = "ftp"',
    "io_class": 'beside = { io_class = "lazy" }',
    "io_level": "io_level = 8",
    "io_weight": "io_weight = 100",
    "io_max_mb": 'io_max_mb = "10M"',
    "io_latency_ms": "io_latency_ms = -1",
    "family": 'family = "others"',
    "title": "title = 1",
    "level": 'level = "raid50"',
    "other_profile": 'other_profile = "tape"',
    "slow_member": "slow_member = 0",
    "scheduler": 'scheduler = "cfq"',
    "iocost": 'iocost = "yes"',
    "volume": 'volume = "thin"\nlvm = true',
    "cache_hot": "cache_hot = true",
    "swap_mib": "swap_mib = 0.5"}


def _bench(*arguments: str | Path) -> str:
    """What the command prints; nothing if it fails."""
    done = subprocess.run([HOME / "bench", *arguments], text=True,
                          stdout=subprocess.PIPE)
    return "" if done.returncode else done.stdout


def _released(scratch: Path) -> Checks:
    path = RELEASED / "results.json"
    saved = results.load(path).outcomes
    known = {cell.name: cell
             for cell in cellfile.read(sorted(RELEASED.glob("*.toml")))}
    yield (len(saved) == 6 and all(outcome.cell.same_experiment(known[name])
                                   for name, outcome in saved.items()),
           "released cell files mean what the released result says they did")
    yield (set(known) <= {cell.name for cell in cellfile.read(None)},
           "their cells still exist")
    rows = {line.split()[0]: line.split() for line in
            _bench("show", path, "--targets").splitlines()[:10] if line}
    yield (rows.get("files-raid6", [])[2:3] == ["493"],
           "a released result is shown")
    yield (rows.get("cgroup-32", [])[2:3] == ["cut"] and scores.relative(
        saved["cgroup-32"], "adaptive", ["default"]) is None,
        "a run that was cut short is no figure")
    page = _bench("report", path, "--into", scratch / "report").strip()
    yield (bool(page) and "Longest read" in Path(page).read_text(),
           "a released result is reported")


def _mistakes(scratch: Path) -> Checks:
    path = scratch / "mistake.toml"
    unexplained = []
    for key, text in MISTAKES.items():
        path.write_text(f"[mine]\n{text}\n")
        try:
            cellfile.read_file(path)
            message = ""
        except BenchError as error:
            message = str(error)
        if key not in message.partition(f"{path}: cell mine: ")[2]:
            unexplained.append(key)
    yield (not unexplained, "a mistake's message names the file, the cell and "
           f"the key {' '.join(unexplained)}".strip())


def _reads(pattern: str, threads: int = 1) -> list[int]:
    """The offsets that one reader reads, in KiB."""
    load = Load(pattern, file_mib=1, request_kb=128, piece_kb=256,
                stride_kb=512, threads=threads)
    return [step.offset // KIB for log in patterns.logs(load, [[("f", MIB)]])
            for _, step in log if step.action == "read"]


def _patterns(scratch: Path) -> Checks:
    everything = list(range(0, 1024, 128))
    jumbled = _reads("jumbled", 8)
    yield (_reads("ends") == [0, 128, 768, 896]
           and _reads("strided") == [0, 128, 512, 640]
           and _reads("backwards") == everything[::-1]
           and _reads("tracks")[:4] == [0, 512, 128, 640]
           and _reads("scan", 2)[:4] == [0, 128, 512, 640]
           and _reads("regions", 4) == everything
           and sorted(jumbled) == everything != jumbled,
           "patterns read what their names say")

    plan.compile_tool("replay", scratch)
    (scratch / "data").write_bytes(bytes(8192))

    def replay(log: str) -> bool:
        (scratch / "log").write_text(log)
        return not subprocess.run([scratch / "replay", "out", "1", "0", "log"],
                                  cwd=scratch,
                                  stderr=subprocess.DEVNULL).returncode

    yield (replay("data append 8192 100\ndata append 8292 100\n")
           and len((scratch / "out.1.log").read_text().splitlines()) == 2
           and (scratch / "data").stat().st_size == 8192,
           "appends are logged, and then undone")
    yield (replay("data read 4096 4096\n")
           and not replay("data read 4096 8192\n"), "a short read fails a run")


def _outcome(**figures: float) -> Outcome:
    """A cell of streams in which @figures set adaptive apart from stock."""
    run: metrics.Run = {
        "mb_s": 100, "max_ms": 300, "fairness": 1, "read_per_delivered": 1,
        "cpu_ns_per_byte": 1, "gave_up": False}
    return Outcome(Cell("it", (Load(readers=2),)),
                   {"default": [run, run | {"mb_s": 102}],
                    "adaptive": [run | figures]})


def _yardstick(scratch: Path) -> Checks:
    def misses(outcome: Outcome) -> str:
        return "\n".join(targets.judge([outcome])[1])

    level = _outcome()
    yield (not misses(level)
           and "One party" in misses(_outcome(mb_s=96))
           and "Longest read" in misses(_outcome(max_ms=460))
           and "Jain" in misses(_outcome(fairness=0.8)),
           "slower, ruder and unfair runs miss their targets")
    yield ("One party" in misses(_outcome(mb_s=200, gave_up=True)),
           "so does a fast run that was cut short")
    yield (not compare.worse([(level, _outcome(mb_s=98))]) and all(
        compare.worse([(level, _outcome(**{key: value}))])
        for key, value in (("mb_s", 96), ("max_ms", 400), ("fairness", 0.9),
                           ("read_per_delivered", 1.2), ("gave_up", True))),
           "compare lists what got worse, and not the noise")

    faster = Results(outcomes={"it": _outcome(mb_s=120)})
    faster.add_baseline(Results(outcomes={"it": level}))
    yield ("mean 1.20" in targets.judge(list(faster.outcomes.values()))[0],
           "streams are set against the baseline's adaptive runs")
    tried = copy.deepcopy(faster.outcomes["it"])
    tried.runs[ablate.without("gate")] = level.runs["adaptive"]
    table = ablate.table({"gate": [tried.cell]}, {"it": tried})
    yield ("120 / 100 +20.0% 2.0%" in " ".join(table.split()),
           "ablate prints what a mechanism earns beside the noise")
    yield (runner.missing(Results(), level.cell, ["4m", "default"])
           == ["default", "4m", "default"], "the default runs first and last")

    for when, stat in (("before", "windows 5\nseek_kb 900\nalignment on"),
                       ("after", "windows 7\nseek_kb 800\nalignment on")):
        (scratch / when).mkdir()
        (scratch / when / "stat").write_text(stat)
    yield (metrics.feature_stat(scratch)
           == {"windows": 2, "seek_kb": 800, "alignment": "on"},
           "counters are subtracted, and gauges are not")


def checks(scratch: Path) -> Checks:
    for group in (_released, _mistakes, _patterns, _yardstick):
        yield from group(scratch)
