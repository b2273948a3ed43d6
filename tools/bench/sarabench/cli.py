# SPDX-License-Identifier: GPL-2.0
"""The command line."""

import argparse
import contextlib
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import Callable, Iterator

from . import (BUILD, CACHE, HOME, REPO, BenchError, ablate, calibrate,
               cellfile, cells, compare, demo, policies, results, runner,
               tables, targets)
from .array import Array
from .guest import Guest
from .results import Outcome, Results

Args = argparse.Namespace

BASELINE = REPO / "Documentation/results/baseline.json"


@contextlib.contextmanager
def _scratch() -> Iterator[Path]:
    (CACHE / "tmp").mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE / "tmp",
                                     prefix="bench.") as scratch:
        yield Path(scratch).resolve()


def _output(args: Args, target: runner.Target) -> Path:
    return Path(args.output or CACHE / f"bench/{target.system['build']}.json")


def _chosen(saved: Results, patterns: str) -> list[Outcome]:
    known = [outcome.cell for outcome in saved.outcomes.values()]
    return [saved.outcomes[cell.name]
            for cell in cells.select(known, patterns)]


def _baseline(args: Args) -> Results:
    if args.baseline or BASELINE.exists():
        return results.load(args.baseline or BASELINE)
    return Results()


def _load(args: Args, *paths: Path) -> Results:
    saved = results.load(*paths)
    saved.add_baseline(_baseline(args))
    return saved


def _print(outcomes: list[Outcome], args: Args) -> None:
    if args.details:
        for outcome in outcomes:
            print(f"{outcome.cell.name}: {tables.describe_loads(outcome.cell)}"
                  f"\n{tables.details(outcome, with_stat=True)}")
    print(tables.summary(outcomes, args.subject), end="")
    if parties := tables.parties(outcomes, args.subject):
        print("\n" + parties, end="")
    if len(outcomes) > 1:
        print("\n" + tables.headline(outcomes, args.subject), end="")
    print(tables.footnotes(outcomes), end="")
    if any(outcome.cell.level != "real" for outcome in outcomes):
        print("The disks are a model.")
    if args.targets:
        table, misses = targets.judge(outcomes)
        print("\n" + table, end="")
        if misses:
            print("\n" + targets.miss_table(misses), end="")


def _status(errors: list[BenchError]) -> int:
    if errors:
        raise BenchError(f"{len(errors)} of the cells failed")
    return 0


def _measure(args: Args, work: list[runner.Job]
             ) -> tuple[Path, list[BenchError]]:
    with _scratch() as scratch:
        guest = Guest(args.build, scratch)
        output = _output(args, guest)
        return output, runner.run(guest, work, output, args.jobs)


def do_list(args: Args) -> int:
    rows = [[cell.name, ",".join(cell.tags), tables.describe_array(cell),
             tables.describe_loads(cell)]
            for cell in cells.select(cellfile.read(args.cells), args.filter)]
    print(tables.render(["cell", "tags", "array", "load"], rows, 4), end="")
    return 0


def do_run(args: Args) -> int:
    chosen = cells.select(cellfile.read(args.cells), args.filter)
    names = policies.parse_list(args.policies) if args.policies else None
    _load(args, *args.against)
    chosen = [cell.scaled(args.scale) for cell in chosen]
    with _scratch() as scratch:
        target: runner.Target
        if args.directory:
            target = array = Array(args.directory, scratch)
            chosen, args.jobs = array.adopt(chosen), 1
        else:
            target = Guest(args.build, scratch)
        output = _output(args, target)
        errors = runner.run(target, [(cell, names) for cell in chosen],
                            output, args.jobs)
    if output.exists():
        saved = _load(args, *args.against, output).outcomes
        # A cell that failed must not show the figures of --against instead.
        measured = results.load(output).outcomes
        _print([saved[cell.name] for cell in chosen if cell.name in measured],
               args)
    return _status(errors)


def do_show(args: Args) -> int:
    _print(_chosen(_load(args, *args.results), args.filter), args)
    return 0


def do_compare(args: Args) -> int:
    saved = results.load(args.old)
    old, errors = saved.outcomes, list[BenchError]()
    if not args.new:
        args.new, errors = _measure(args, [
            (outcome.cell, [targets.SUBJECT])
            for outcome in _chosen(saved, args.filter)])
    pairs = [(old[new.cell.name], new)
             for new in _chosen(results.load(args.new), args.filter)
             if new.cell.name in old
             and new.cell.same_experiment(old[new.cell.name].cell)]
    if not pairs:
        raise BenchError("the two results have no cell in common")
    worse = compare.worse(pairs)
    print(compare.table(pairs),
          f"The adaptive mode got worse in {len(worse)} of {len(pairs)} cells"
          + (":" if worse else "."), *worse, sep="\n")
    return _status(errors)


def do_ablate(args: Args) -> int:
    trials = ablate.trials(args.table, cellfile.read(args.cells),
                           args.mechanisms)
    known = results.load(*args.against)
    work: dict[str, runner.Job] = {}
    for mechanism, chosen in trials.items():
        for cell in chosen:
            _, names = work.get(cell.name, (cell, None))
            names = names or [*runner.missing(known, cell, ["default"])[:1],
                              targets.SUBJECT]
            work[cell.name] = cell, [*names, ablate.without(mechanism)]
    output, errors = _measure(args, list(work.values()))
    if output.exists():
        measured = results.load(output).outcomes
        merged = results.load(*args.against, output).outcomes
        print(ablate.table(trials, {name: merged[name] for name in measured}),
              "The disks are a model.", sep="")
    return _status(errors)


def do_calibrate(args: Args) -> int:
    with _scratch() as scratch:
        guest = Guest(args.build, scratch)
        output = _output(args, guest)
        runner.resume(output, guest.system)
        rows = calibrate.run(guest)
    saved = runner.resume(output, guest.system)
    saved.calibration = rows
    saved.save(output)
    print(calibrate.table(rows), end="")
    return 0


def do_report(args: Args) -> int:
    try:
        from . import report
    except ModuleNotFoundError as error:
        raise BenchError(f"{error.name} is missing; "
                         "'make packages' installs it") from None
    saved = results.load(*args.against)
    # Another kernel's adaptive runs must not pass for those of this one.
    for outcome in saved.outcomes.values():
        outcome.runs.pop(targets.SUBJECT, None)
    saved.merge(results.load(*args.results))
    print(report.write(saved, args.into))
    return 0


def do_demo(args: Args) -> int:
    with _scratch() as scratch:
        demo.run(Guest(args.build, scratch))
    return 0


def do_selftest(args: Args) -> int:
    try:
        import pytest
    except ModuleNotFoundError:
        raise BenchError("pytest is missing; "
                         "'make packages' installs it") from None
    with _scratch() as scratch:
        return pytest.main([str(HOME / "tests"), "--tap",
                            f"--build={args.build}", f"--basetemp={scratch}"])


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    def shared() -> argparse.ArgumentParser:
        return argparse.ArgumentParser(add_help=False)

    build, output, files, choose, show = (shared() for _ in range(5))
    jobs, against, baseline = (shared() for _ in range(3))
    jobs.add_argument("--jobs", type=_positive, metavar="N",
                      default=min(len(os.sched_getaffinity(0)), 4),
                      help="guests at a time")
    against.add_argument("--against", type=Path, action="append", default=[],
                         metavar="FILE", help="use this result's runs too")
    baseline.add_argument("--baseline", type=Path, metavar="FILE",
                          help="the last release's result (default: "
                          f"{BASELINE.relative_to(REPO)})")
    build.add_argument("--build", type=Path, default=BUILD,
                       metavar="DIR", help="the kernel's build directory")
    output.add_argument("--output", type=Path, metavar="FILE",
                        help="the result to write, or to resume")
    files.add_argument("--cells", type=Path, action="append", metavar="FILE",
                       help="take the cells from this file")
    choose.add_argument("--filter", default="*", metavar="GLOB,...",
                        help="cells by name, kind, family or tag; "
                        "^GLOB excludes, and GLOB+GLOB takes both")
    show.add_argument("--details", action="store_true",
                      help="print every figure of every policy")
    show.add_argument("--targets", action="store_true",
                      help="judge the adaptive mode's targets")
    show.add_argument("--subject", default="adaptive", metavar="POLICY",
                      help="the policy to set against the others")

    parser = argparse.ArgumentParser(
        prog="bench", description="Benchmark readahead policies. "
        "See Documentation/benchmark.rst.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(action: Callable[[Args], int], text: str,
                *parents: argparse.ArgumentParser) -> argparse.ArgumentParser:
        sub = commands.add_parser(action.__name__.removeprefix("do_"),
                                  help=text, description=text, parents=parents)
        sub.set_defaults(action=action)
        return sub

    command(do_list, "list the cells", files, choose)
    sub = command(do_run, "measure cells, in QEMU or on a real array",
                  files, choose, build, output, show, jobs, against, baseline)
    sub.add_argument("--policies", metavar="POLICY,...",
                     help=f"of {', '.join(policies.ALL)}, "
                     "stock and peers; off is default (default: all, and each "
                     "cell's variants)")
    sub.add_argument("--directory", type=Path, metavar="DIR",
                     help="measure the real array that holds DIR")
    sub.add_argument("--scale", type=_positive, default=1, metavar="N",
                     help="make the long streams' files N times as large")
    sub = command(do_show, "print results, merged", choose, show, baseline)
    sub.add_argument("results", type=Path, nargs="+", metavar="FILE")
    sub = command(do_compare, "list the cells that got worse since a result",
                  choose, build, output, jobs)
    sub.add_argument("old", type=Path)
    sub.add_argument("new", type=Path, nargs="?",
                     help="default: measure the adaptive mode of --build")
    sub = command(do_ablate, "measure what each adaptive mechanism earns",
                  files, build, output, jobs, against)
    sub.add_argument("mechanisms", nargs="*", metavar="MECHANISM")
    sub.add_argument("--table", type=Path, default=HOME / "mechanisms.toml",
                     metavar="FILE", help="the cells of each mechanism")
    sub = command(do_report, "write results.rst and its plots", against)
    sub.add_argument("results", type=Path, nargs="+", metavar="FILE")
    sub.add_argument("--into", type=Path, default=REPO / "Documentation",
                     metavar="DIR", help="default: Documentation")
    command(do_calibrate, "set the disk model beside published figures",
            build, output)
    command(do_demo, "show stock against each mode", build)
    command(do_selftest, "check the benchmark and the disk model", build)
    return parser


def main() -> int:
    args = _parser().parse_args()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        return int(args.action(args))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except BenchError as error:
        print(f"bench: {error}", file=sys.stderr)
    except OSError as error:
        print(f"bench: {error.filename or 'error'}: {error.strerror}",
              file=sys.stderr)
    except KeyboardInterrupt:
        print("bench: interrupted", file=sys.stderr)
        return 130
    return 1
