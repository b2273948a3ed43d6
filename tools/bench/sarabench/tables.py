# SPDX-License-Identifier: GPL-2.0
"""Tables of results, in a form that suits a terminal and reStructuredText."""

from typing import Iterable

from . import policies
from .cells import Cell, Load
from .results import Outcome

Row = list[str]

FIGURES = {
    "mb_s": "MB/s", "accesses_per_mib": "accesses/MiB",
    "seeks_per_mib": "seeks/MiB", "read_per_delivered": "read/delivered",
    "p99_ms": "p99 ms", "fairness": "fairness",
    "cpu_ns_per_byte": "CPU ns/B"}


def number(value: float | None) -> str:
    if value is None:
        return "n/a"
    return f"{value:.{0 if value >= 99.5 else 1 if value >= 9.995 else 2}f}"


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
    if cell.level == "real":
        words = [f"{cell.disks} real disks, {cell.chunk_kb}K strips"]
    elif cell.level != "none":
        words[0] += f" {cell.level}/{cell.chunk_kb}K"
    words += ["degraded"] * cell.degraded + ["being checked"] * cell.scrub
    words += ["LVM"] * cell.lvm
    words += ["aged " * cell.aged + cell.fs] + ["NFS"] * cell.nfs
    words.append(f"{cell.memory_mib} MiB")
    words += ["MGLRU"] * cell.mglru
    if cell.read_ahead_kb:
        words.append(f"read_ahead_kb {cell.read_ahead_kb}")
    return ", ".join(words)


def _describe_load(load: Load) -> str:
    files = f"{load.files} x " * (load.files > 1) + f"{load.file_mib:.4g} MiB"
    text = f"{load.readers} {load.pattern} ({files} by {load.request_kb}K)"
    if load.engine != "psync":
        text += f" through {load.engine}"
    if load.rate_mb:
        text += f" at {load.rate_mb:g} MB/s"
    if load.cgroup_mib:
        text += f" in a {load.cgroup_mib} MiB cgroup"
    return text


def describe_loads(cell: Cell) -> str:
    return (" + ".join(map(_describe_load, cell.loads))
            + ", sendfile" * cell.sendfile)


def score(outcome: Outcome, policy: str) -> float | None:
    """The figure that a cell of this kind is about."""
    run = outcome.median(policy)
    if not run:
        return None
    if outcome.cell.kind == "video":
        return float(run["streams_played"])
    if outcome.cell.kind == "isolation":
        return float(run["loads"][0]["mb_s"])
    return float(run["mb_s"])


def _speed(outcome: Outcome, policy: str) -> str:
    run = outcome.median(policy)
    if not run:
        return "OOM" if policy in outcome.runs else "n/a"
    value = score(outcome, policy)
    text = f"{value:.0f}" if outcome.cell.kind == "video" else number(value)
    return text + "!" * bool(run["gave_up"])


def relative(outcome: Outcome, subject: str,
             peers: Iterable[str]) -> float | None:
    own = score(outcome, subject)
    best = max(score(outcome, peer) or 0 for peer in peers)
    return own / best if own is not None and best else None


def summary(outcomes: list[Outcome], subject: str = "adaptive") -> str:
    """A line for each cell: every policy's score, and @subject against it."""
    names = [name for name in dict.fromkeys((*policies.ALL, subject))
             if any(name in outcome.runs for outcome in outcomes)]
    rows = [[outcome.cell.name,
             *(_speed(outcome, name) for name in names),
             number(outcome.figure(outcome.best(names) or subject,
                                   "media_mb_s")),
             number(relative(outcome, subject, policies.PEERS)),
             number(relative(outcome, subject, ["default"])),
             number(outcome.figure(subject, "read_per_delivered")),
             number(outcome.ratio(subject, "default", "cpu_ns_per_byte"))]
            for outcome in outcomes]
    return render(["cell", *names, "media", "/best", "/default", "read",
                   "CPU"], rows)


def _remarks(outcome: Outcome, policy: str, with_stat: bool) -> str:
    run = outcome.median(policy)
    remarks = [failed["failure"] for failed in outcome.runs[policy]
               if "failure" in failed][:1]
    if run.get("gave_up"):
        remarks.append("cut short")
    if (spread := outcome.spread(policy)) is not None:
        remarks.append(f"spread {spread:.1%}")
    if "streams_played" in run:
        remarks.append(f"{run['streams_played']} played")
    if "loads" in run:
        beside = run["loads"][1]
        remarks.append(f"beside: {number(beside['mb_s'])} MB/s, "
                       f"p99 {number(beside['p99_ms'])} ms")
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


def comparison(pairs: list[tuple[Outcome, Outcome]]) -> str:
    """New over old, for each policy that both have."""
    def change(old: Outcome, new: Outcome, policy: str) -> str:
        before, after = score(old, policy), score(new, policy)
        return f"{after / before - 1:+.1%}" if before and after else "n/a"

    names = [name for name in policies.ALL
             if any(name in old.runs and name in new.runs
                    for old, new in pairs)]
    return render(["cell", *names],
                  [[new.cell.name, *(change(old, new, name) for name in names)]
                   for old, new in pairs])
