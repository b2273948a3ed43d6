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

from . import (CACHE, REPO, BenchError, calibrate, cells, demo, policies,
               results, runner, selftest, tables, targets)
from .array import Array
from .guest import Guest
from .results import Outcome, Results

Args = argparse.Namespace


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


def _print(outcomes: list[Outcome], args: Args) -> None:
    if args.details:
        for outcome in outcomes:
            print(f"{outcome.cell.name}: {tables.describe_loads(outcome.cell)}"
                  f"\n{tables.details(outcome, with_stat=True)}")
    print(tables.summary(outcomes, args.subject), end="")
    if args.targets:
        table, misses = targets.judge(outcomes)
        print("", table, *misses, sep="\n")


def do_list(args: Args) -> int:
    rows = [[cell.name, ",".join(cell.tags), tables.describe_array(cell),
             tables.describe_loads(cell)]
            for cell in cells.select(cells.read(args.cells), args.filter)]
    print(tables.render(["cell", "tags", "array", "load"], rows, 4), end="")
    return 0


def do_run(args: Args) -> int:
    chosen = cells.select(cells.read(args.cells), args.filter)
    names = policies.parse_list(args.policies) if args.policies else None
    results.load(*args.against)
    chosen = [cell.scaled(args.scale) for cell in chosen]
    with _scratch() as scratch:
        target: runner.Target
        if args.directory:
            target = array = Array(args.directory, scratch)
            chosen, args.jobs = array.adopt(chosen), 1
        else:
            target = Guest(args.build, scratch)
        output = _output(args, target)
        errors = runner.run(target, chosen, names, output, args.jobs)
    if output.exists():
        saved = results.load(*args.against, output).outcomes
        _print([saved[cell.name] for cell in chosen if cell.name in saved],
               args)
    if errors:
        raise BenchError(f"{len(errors)} of {len(chosen)} cells failed")
    return 0


def do_show(args: Args) -> int:
    _print(_chosen(results.load(*args.results), args.filter), args)
    return 0


def do_compare(args: Args) -> int:
    old = results.load(args.old).outcomes
    pairs = [(old[new.cell.name], new)
             for new in _chosen(results.load(args.new), args.filter)
             if new.cell.name in old
             and new.cell.same_experiment(old[new.cell.name].cell)]
    if not pairs:
        raise BenchError("the two results have no cell in common")
    print(tables.comparison(pairs), end="")
    return 0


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
    print(report.write(results.load(*args.results), args.into))
    return 0


def do_demo(args: Args) -> int:
    with _scratch() as scratch:
        demo.run(Guest(args.build, scratch))
    return 0


def do_selftest(args: Args) -> int:
    with _scratch() as scratch:
        return 0 if selftest.run(Guest(args.build, scratch)) else 1


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    def shared() -> argparse.ArgumentParser:
        return argparse.ArgumentParser(add_help=False)

    build, output, files, choose, show = (shared() for _ in range(5))
    build.add_argument("--build", type=Path, default=CACHE / "build/guest",
                       metavar="DIR", help="the kernel's build directory")
    output.add_argument("--output", type=Path, metavar="FILE",
                        help="the result to write, or to resume")
    files.add_argument("--cells", type=Path, action="append", metavar="FILE",
                       help="take the cells from this file")
    choose.add_argument("--filter", default="*", metavar="GLOB,...",
                        help="cells by name, kind or tag; ^GLOB excludes")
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
                  files, choose, build, output, show)
    sub.add_argument("--policies", metavar="POLICY,...",
                     help=f"of {', '.join(policies.ALL)} and peers (default: "
                     "all, and each cell's variants)")
    sub.add_argument("--jobs", type=_positive, metavar="N",
                     default=min(len(os.sched_getaffinity(0)), 4),
                     help="guests at a time")
    sub.add_argument("--against", type=Path, action="append", default=[],
                     metavar="FILE", help="show this result's runs too")
    sub.add_argument("--directory", type=Path, metavar="DIR",
                     help="measure the real array that holds DIR")
    sub.add_argument("--scale", type=_positive, default=1, metavar="N",
                     help="make the long streams' files N times as large")
    sub = command(do_show, "print results, merged", choose, show)
    sub.add_argument("results", type=Path, nargs="+", metavar="FILE")
    sub = command(do_compare, "print the changes between two results", choose)
    sub.add_argument("old", type=Path)
    sub.add_argument("new", type=Path)
    sub = command(do_report, "write results.rst and its plots")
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
