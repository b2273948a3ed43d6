# SPDX-License-Identifier: GPL-2.0
"""Tables of results, in a form that suits a terminal and reStructuredText."""

import statistics

from . import policies, scores
from .cells import FAMILIES, Cell, Load
from .results import Outcome

Row = list[str]

FIGURES = {
    "mb_s": "MB/s", "accesses_per_mib": "accesses/MiB",
    "seeks_per_mib": "seeks/MiB", "read_per_delivered": "read/delivered",
    "mean_ms": "mean ms", "p99_ms": "p99 ms", "max_ms": "longest ms",
    "fairness": "fairness", "cpu_ns_per_byte": "CPU ns/B"}


def number(value: float | None) -> str:
    if value is None:
        return "n/a"
    return f"{value:.{0 if value >= 99.5 else 1 if value >= 9.995 else 2}f}"


def percent(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.1%}"


def render(header: Row, rows: list[Row], left: int = 1) -> str:
    """A simple table whose first @left columns are aligned to the left."""
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    rule = ["=" * width for width in widths]
    return "\n".join(
        "  ".join(text.ljust(width) if index < left else text.rjust(width)
                  for index, (text, width) in enumerate(zip(row, widths))
                  ).rstrip()
        for row in [rule, header, rule, *rows, rule]) + "\n"


def describe_array(cell: Cell) -> str:
    words = [f"{cell.disks} x {cell.profile}"]
    if cell.other_profile != "none":
        words[0] += f" and {cell.other_profile}"
    if cell.level == "real":
        words = [f"{cell.disks} real disks, {cell.chunk_kb}K strips"]
    elif cell.level in ("raid1", "linear") or "btrfs" in cell.level:
        words[0] += f" {cell.level}"
    elif cell.level != "none":
        words[0] += f" {cell.level}/{cell.chunk_kb}K"
    words += ["degraded"] * cell.degraded + ["being checked"] * cell.scrub
    words += ["being rebuilt"] * cell.rebuild
    if cell.slow_member > 1:
        words.append(f"one {cell.slow_member} times slower")
    words += [f"scheduler {cell.scheduler}"] * (cell.scheduler
                                                != Cell.scheduler)
    words += ["iocost"] * cell.iocost + ["LVM"] * cell.lvm
    words += ["hot " * cell.cache_hot + cell.volume] * (cell.volume != "none")
    words += ["aged " * cell.aged + cell.fs] + ["NFS"] * cell.nfs
    words.append(f"{cell.memory_mib} MiB")
    words += ["MGLRU"] * cell.mglru + ["swap"] * (cell.swap_mib > 0)
    if cell.read_ahead_kb:
        words.append(f"read_ahead_kb {cell.read_ahead_kb}")
    if cell.doubled_at:
        words.append(f"doubled after {cell.doubled_at:g} s")
    return ", ".join(words)


def _describe_load(load: Load) -> str:
    files = f"{load.files} x " * (load.files > 1) + f"{load.file_mib:.4g} MiB"
    text = f"{load.readers} {load.pattern} ({files} by {load.request_kb}K)"
    if load.program != "none":
        text = f"{load.readers} {load.program} ({files})"
    elif load.pattern == "spin":
        text = f"{load.readers} spin"
    elif not load.has_files:
        text = f"{load.readers} {load.pattern} (by {load.request_kb}K)"
    if load.threads > 1:
        text += f" of {load.threads} threads"
    if load.engine != "psync":
        text += f" through {load.engine}"
    if load.rate_mb:
        text += f" at {load.rate_mb:g} MB/s"
    if load.fragment_kb:
        text += f" in fragments of {load.fragment_kb}K"
    if load.data_percent < 100:
        text += f" with {load.data_percent}% of data"
    text += " with O_DIRECT" * load.direct + " from the cache" * load.cached
    if load.nice:
        text += f" at nice {load.nice}"
    text += " under SCHED_IDLE" * load.sched_idle
    if load.cgroup:
        text += f" as {load.cgroup}"
    if load.cgroup_mib:
        text += f" in a {load.cgroup_mib} MiB cgroup"
    if load.io_class != "none":
        text += f" of class {load.io_class}"
        text += f" {load.io_level}" * (load.io_class != "idle")
    if load.io_weight:
        text += f" of weight {load.io_weight}"
    if load.io_max_mb:
        text += f" under io.max of {load.io_max_mb:g} MB/s"
    if load.io_latency_ms:
        text += f" with io.latency of {load.io_latency_ms} ms"
    return text


def describe_loads(cell: Cell) -> str:
    return (" + ".join(map(_describe_load, cell.loads))
            + ", sendfile" * cell.sendfile)


def title(cell: Cell) -> str:
    return cell.title or " + ".join(map(_describe_load, cell.loads))


def _trouble(outcome: Outcome, policy: str) -> str:
    for run in outcome.runs.get(policy, []):
        if "failure" in run or run["gave_up"]:
            return str(run.get("failure", "cut short"))
    return ""


def score_text(outcome: Outcome, policy: str) -> str:
    if trouble := _trouble(outcome, policy):
        return "cut" if trouble == "cut short" else "OOM"
    value = scores.score(outcome, policy)
    if value is not None and outcome.cell.kind == "video":
        return f"{value:.0f}"
    return number(value)


def _noise(outcome: Outcome) -> str:
    noise = scores.noise(outcome)
    return (percent(noise) + "!" * ((noise or 0) > scores.TOLERABLE_NOISE)
            + "!" * (not scores.counts(outcome)))


def label(outcome: Outcome) -> str:
    return outcome.cell.name + " (CPU)" * scores.cpu_bound(outcome)


def summary(outcomes: list[Outcome], subject: str = "adaptive") -> str:
    """A line for each cell: every policy's score, and @subject against it."""
    names = [name for name in dict.fromkeys(
        (*policies.PEERS, policies.RELEASED, "adaptive", subject))
        if any(name in outcome.runs for outcome in outcomes)]
    rows = [[label(outcome), scores.of_cell(outcome.cell).unit,
             *(score_text(outcome, name) for name in names),
             number(scores.relative(outcome, subject, policies.STOCK)),
             number(scores.relative(outcome, subject, ["default"])),
             _noise(outcome),
             *(number(outcome.figure(subject, key)) for key in (
                 "read_per_delivered", "p99_ms", "max_ms", "fairness")),
             number(outcome.ratio(subject, "default", "cpu_ns_per_byte"))]
            for outcome in outcomes]
    return render(["cell", "unit", *names, "/best", "/default", "noise",
                   "read", "p99", "longest", "fair", "CPU"], rows, left=2)


def footnotes(outcomes: list[Outcome]) -> str:
    """What the marks in the summary mean, and what to do about them."""
    notes = ""
    for outcome in filter(scores.cpu_bound, outcomes):
        cell = outcome.cell
        notes += (f"(CPU): {cell.name} measures the CPU, not the disks; " + (
            "give it fewer readers or a larger request_kb.\n"
            if cell.level == "real" or cell.time_scale > 50 else
            f"set its time_scale to {2 * cell.time_scale} or more.\n"))
    if not all(map(scores.counts, outcomes)):
        notes += (f"!!: not counted, as the default's runs differ by more "
                  f"than {scores.WORST_NOISE:.0%}; make the cell longer.\n")
    return notes


def party_names(cell: Cell) -> list[str]:
    names = [f"{load.readers} "
             + (load.pattern if load.program == "none" else load.program)
             for load in cell.parties]
    return [name + f" (load {index + 1})" * (names.count(name) > 1)
            for index, name in enumerate(names)]


def parties(outcomes: list[Outcome], subject: str = "adaptive") -> str:
    """A line for each party of the mixed cells; empty if there is none."""
    keys = ("mb_s", "mean_ms", "p99_ms", "max_ms", "fairness")
    pair = ("default", subject)
    rows = []
    for outcome in outcomes:
        run, cell = outcome.median(subject), outcome.cell
        if "loads" in run:
            rows += [[cell.name, name, *(" / ".join(
                number(scores.party(outcome, policy, index, key))
                for policy in pair) for key in keys)]
                for index, name in enumerate(party_names(cell))]
        if "rebuild_mb_s" in run:
            rows.append([cell.name, "rebuild", " / ".join(
                number(outcome.figure(policy, "rebuild_mb_s"))
                for policy in pair), *["n/a"] * len(keys[1:])])
    header = [f"default / {subject}", "party", *(FIGURES[key] for key in keys)]
    return render(header, rows, left=2) if rows else ""


def _gains(outcomes: list[Outcome], subject: str,
           peers: tuple[str, ...]) -> Row:
    """Mean, worst cell and median. A run cut short is only the worst cell."""
    gains = {outcome.cell.name: gain for outcome in outcomes
             if (gain := scores.relative(outcome, subject, peers)) is not None}
    if not gains:
        return ["n/a"] * 3
    worst = min(gains, key=lambda name: gains[name])
    known = list(filter(None, gains.values()))
    return [number(statistics.geometric_mean(known) if known else None),
            f"{worst} {number(gains[worst])}",
            number(statistics.median(known) if known else None)]


def headline(outcomes: list[Outcome], subject: str = "adaptive") -> str:
    """Means and medians by family. The paper's sweeps stay in their own."""
    measured = [outcome for outcome in outcomes if subject in outcome.runs]
    groups = {family: [outcome for outcome in measured
                       if outcome.cell.family == family]
              for family in FAMILIES}
    groups["held out"] = [outcome for outcome in measured
                          if "held-out" in outcome.cell.tags]
    rows = []
    for name, group in groups.items():
        steady = list(filter(scores.counts, group))
        counted = sum(bool(outcome.finished(subject)) for outcome in steady)
        line = scores.best_for_all(steady)
        usual, fixed, best = (
            _gains(steady, subject, peers)
            for peers in (("default",), (line,), policies.STOCK))
        if group:
            rows.append([name, f"{counted} of {len(group)}", *usual[:2], line,
                         fixed[0], *best[:2], usual[2], fixed[2], best[2]])
    header = ["family", "counted", "/default", "worst cell", "one setting",
              "/that", "/best", "worst cell", "median /default",
              "median /that", "median /best"]
    return render(header, rows, left=len(header))


def _remarks(outcome: Outcome, policy: str, with_stat: bool) -> str:
    run = outcome.median(policy)
    remarks = list(filter(None, [_trouble(outcome, policy)]))
    if (spread := scores.noise(outcome, policy)) is not None:
        remarks.append(f"spread {spread:.1%}")
    if "streams_played" in run:
        remarks.append(f"{run['streams_played']} played")
    if "rebuild_mb_s" in run:
        remarks.append(f"rebuild {number(run['rebuild_mb_s'])} MB/s")
    for beside in run.get("loads", [])[1:]:
        remarks.append(f"beside: {number(beside['mb_s'])} MB/s, "
                       f"p99 {number(beside['p99_ms'])} ms, "
                       f"longest {number(beside['max_ms'])} ms")
    remarks += [f"longest RWF_NOWAIT call {number(load['nowait_ms'])} ms"
                for load in run.get("loads", [run]) if "nowait_ms" in load]
    if with_stat and run.get("stat", {}).get("windows"):
        remarks.append(" ".join(f"{key}={value}" for key, value
                                in run["stat"].items() if value))
    return ", ".join(remarks)


def details(outcome: Outcome, with_stat: bool = False) -> str:
    rows = [[policy, *(number(outcome.figure(policy, key)) for key in FIGURES),
             _remarks(outcome, policy, with_stat)] for policy in outcome.runs]
    width = max(len(row[-1]) for row in rows)
    header = ["policy", *FIGURES.values(), "remarks"]
    for row in [header, *rows]:
        row[-1:] = [row[-1].ljust(width)] if width else []
    return render(header, rows)
