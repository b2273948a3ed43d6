# SPDX-License-Identifier: GPL-2.0
"""Turn a cell into the jobs and variables that the scripts in sh/ read."""

import random
import shlex
import shutil
import subprocess
import threading
from pathlib import Path

from . import HOME, KIB, MB, MIB, BenchError, fio, patterns, programs
from .cells import Cell, Load
from .fio import Options
from .patterns import File

DIRECTORIES = 64
# The means of the eighths of a gamma distribution of shape 1.5 and mean 1.
SIZE_CLASSES = (0.13, 0.32, 0.50, 0.69, 0.91, 1.20, 1.62, 2.63)
WARM_UP_FILES = 32
WARM_UP_FILE_MIB = 2
WARM_UP_MIB = WARM_UP_FILES * WARM_UP_FILE_MIB
IO_CLASSES = {"realtime": 1, "best-effort": 2, "idle": 3}
BUILDS = {"replay": ["-pthread"], "sendfile": ["-shared", "-fPIC"],
          "nospin": ["-shared", "-fPIC"]}

Texts = dict[str, str]

_compiling = threading.Lock()


def _directory(file_number: int) -> str:
    """Reversing the bits spreads any number of files evenly."""
    bits = f"{file_number % DIRECTORIES:0{DIRECTORIES.bit_length() - 1}b}"
    return f"d{int(bits[::-1], 2):02}"


def lay_out(cell: Cell) -> list[list[list[File]]]:
    """The files of each reader of each load."""
    shuffler = random.Random(1)
    number = 0
    layout: list[list[list[File]]] = []
    for load in cell.loads:
        if not load.has_files:
            layout.append(layout[0][:load.readers] if load.pattern == "append"
                          else [[(patterns.NO_FILE, 0)]] * load.readers)
            continue
        request = load.request_kb * KIB
        classes = SIZE_CLASSES if load.mixed_sizes else (1,)
        readers: list[list[File]] = []
        for reader in range(load.readers):
            files = []
            for index in range(load.files):
                share = classes[(reader + index) % len(classes)]
                requests = round(load.file_mib * MIB * share / request)
                place = number if load.files == 1 else shuffler.getrandbits(16)
                files.append((f"{_directory(place)}/f{number}",
                              max(requests, 1) * request))
                number += 1
            shuffler.shuffle(files)
            readers.append(files)
        layout.append(readers)
    return layout


def _layout_texts(cell: Cell, layout: list[list[list[File]]]) -> Texts:
    files: list[File] = []
    sparse: list[File] = []
    fragmented: dict[File, Load] = {}
    for load, readers in zip(cell.loads, layout):
        own = [file for reader in readers for file in reader]
        if load.pattern == "holes":
            sparse += own
        elif load.fragment_kb:
            fragmented |= dict.fromkeys(own, load)
        elif load.has_files:
            files += own
    files += [(f"{_directory(number)}/warm{number}", WARM_UP_FILE_MIB * MIB)
              for number in range(WARM_UP_FILES)]
    texts = {"directories": "".join(f"d{n:02}\n" for n in range(DIRECTORIES)),
             "files.fio": fio.files_job(files, sparse, fragmented)}
    if cell.aged:
        texts["age.fio"] = fio.age_job(cell, WARM_UP_MIB)
    return texts


def _load_texts(index: int, load: Load,
                readers: list[list[File]]) -> tuple[str, Texts]:
    """The load's command, and the files that it reads."""
    name = f"load{index}"
    if load.program != "none":
        return f'"$PLAN/clients" {index} "$@"', {
            f"{name}.env": _assignments(_program_variables(load)),
            f"{name}.list": "".join(" ".join(file for file, _ in files) + "\n"
                                    for files in readers)}
    command = (f'fio --eta=never --minimal --output="$OUT/{name}.out" '
               f'"$PLAN/{name}.fio"')
    if load.pattern not in patterns.PATTERNS:
        return command, {f"{name}.fio": fio.load_job(index, load, readers)}

    logs = {f"{name}-{number}": log
            for number, log in enumerate(patterns.logs(load, readers))}
    if fio.can_replay(load, list(logs.values())):
        return command, {f"{name}.fio": fio.replay_job(index, load, [*logs]),
                         **{key: fio.log_text(logs[key]) for key in logs}}
    pool = load.threads if load.pattern in patterns.POOLS else 1
    return (f'"$PLAN/replay" "$OUT/{name}_clat" {pool} '
            f'{round(load.stop * 1000)} "$PLAN/{name}"-*',
            {key: "".join(f"{file} {' '.join(map(str, step))}\n"
                          for file, step in log) for key, log in logs.items()})


def _priority(load: Load, directory: Path) -> str:
    """A command's prefix. The guest must not ask the host for a program."""
    prefix = ""
    for tool, arguments, wanted in (("nice", f"-n {load.nice}", load.nice),
                                    ("chrt", "--idle 0", load.sched_idle)):
        if wanted:
            shutil.copy(f"/usr/bin/{tool}", directory)
            prefix += f'"$PLAN/{tool}" {arguments} '
    if load.io_class == "none":
        return prefix
    level = f"-n {load.io_level} " * (load.io_class != "idle")
    return f"{prefix}ionice -c {IO_CLASSES[load.io_class]} {level}"


def _limits(cell: Cell, load: Load) -> str:
    """Lines of a cgroup file and its value. sh/measure names the devices."""
    weight = "io.weight" if cell.iocost else "io.bfq.weight"
    lines = {f"memory.max {load.cgroup_mib}M": load.cgroup_mib,
             f"{weight} {load.io_weight}": load.io_weight,
             f"io.max ARRAY rbps={round(load.io_max_mb * MB)}": load.io_max_mb,
             f"io.latency MEMBER target={load.io_latency_ms * 1000}":
                 load.io_latency_ms}
    return "".join(line + "\n" for line, wanted in lines.items() if wanted)


def _program_variables(load: Load) -> Options:
    pieces = load.read_mib * KIB / load.files / load.piece_kb
    return {"PROGRAM": load.program, "THREADS": load.threads,
            "REQUEST": load.request_kb * KIB, "PIECE": load.piece_kb * KIB,
            "PIECES": max(round(pieces), 1), "RATE": round(load.rate_mb * MB)}


def _assignments(variables: Options) -> str:
    return "".join(f"{key}={shlex.quote(str(value))}\n"
                   for key, value in variables.items())


def _groups(cell: Cell) -> list[int]:
    """For each load, the load whose cgroup it runs in."""
    names = [load.cgroup for load in cell.loads]
    return [names.index(load.cgroup) if load.cgroup
            else 0 if load.pattern == "heap" else index
            for index, load in enumerate(cell.loads)]


def controllers(cell: Cell) -> list[str]:
    """The cgroup controllers that the cell needs."""
    if any(load.cgroup for load in cell.loads):
        return ["memory", "io"]
    return (["memory"] * any(load.cgroup_mib for load in cell.loads)
            + ["io"] * any(load.controls_io for load in cell.loads))


def compile_tool(name: str, scratch: Path) -> Path:
    """Once for all cells, which may be planned at the same time."""
    with _compiling:
        if not (scratch / name).exists():
            if not shutil.which("gcc"):
                raise BenchError("gcc is missing; 'make packages' installs it")
            subprocess.run(["gcc", "-O2", *BUILDS[name], "-o", scratch / name,
                            HOME / f"{name}.c"], check=True)
    return scratch / name


def write(cell: Cell, directory: Path, scratch: Path, extra: Options) -> None:
    """Write the plan, with the @extra variables in its "env"."""
    directory.mkdir()
    layout = lay_out(cell)
    texts = _layout_texts(cell, layout)
    emulated = cell.level != "real"
    tools = {"nospin"} if emulated else set()
    for index, load in enumerate(cell.loads):
        command, needed = _load_texts(index, load, layout[index])
        libraries = (["nospin"] * (emulated and command.startswith("fio"))
                     + ["sendfile"] * (cell.sendfile
                                       and load.program == "none"))
        tools.update(libraries, ["replay"] * ("/replay" in command))
        preload = " ".join(f"$PLAN/{name}" for name in libraries)
        texts |= needed | {
            f"load{index}.sh": f'export LD_PRELOAD="{preload}"\n'
                               f"exec {_priority(load, directory)}{command}\n",
            f"load{index}.limits": _limits(cell, load),
            f"load{index}.cached": "".join(
                name + "\n" for files in layout[index] for name, _ in files
                if load.cached)}
    for name in tools:
        shutil.copy(compile_tool(name, scratch), directory)

    programs.add(cell, directory)
    texts["env"] = _assignments({
        "DIRECTORIES": DIRECTORIES, "GIVE_UP_MIB": cell.give_up_mib,
        "CPU_SPEED": cell.time_scale, "DOUBLED_AT": cell.doubled_at,
        "CGROUP_OF": " ".join(map(str, _groups(cell))),
        "BACKGROUND": " ".join(str(int(load.background))
                               for load in cell.loads),
        "CONTROLLERS": " ".join("+" + name for name in controllers(cell)),
        **extra})
    for name, text in texts.items():
        (directory / name).write_text(text)
