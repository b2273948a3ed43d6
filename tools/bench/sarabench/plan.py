# SPDX-License-Identifier: GPL-2.0
"""Turn a cell into the fio jobs and variables that the scripts in sh/ read."""

import random
import shlex
from collections import defaultdict
from pathlib import Path

from . import KIB, MB, MIB
from .cells import Cell, Load

DIRECTORIES = 64
PIECE_KB = 1024
# The means of the eighths of a gamma distribution of shape 1.5 and mean 1.
SIZE_CLASSES = (0.13, 0.32, 0.50, 0.69, 0.91, 1.20, 1.62, 2.63)

Options = dict[str, object]
File = tuple[str, int]

# The disk model needs no memory for blocks of zeros.
ZEROS: Options = {"zero_buffers": 1, "scramble_buffers": 0}


def _section(name: str, options: Options) -> str:
    lines = [f"[{name}]"]
    for key, value in options.items():
        values = value if isinstance(value, list) else [value]
        lines += [f"{key}={item}" for item in values]
    return "\n".join(lines) + "\n"


def _directory(file_number: int) -> str:
    """Reversing the bits spreads any number of files evenly."""
    bits = f"{file_number % DIRECTORIES:0{DIRECTORIES.bit_length() - 1}b}"
    return f"d{int(bits[::-1], 2):02}"


def lay_out(cell: Cell) -> list[list[list[File]]]:
    """The files of each reader of each load."""
    shuffler = random.Random(1)
    number = 0
    layout = []
    for load in cell.loads:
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


def _files_job(files: list[File], sparse: list[File]) -> str:
    by_size = defaultdict(list)
    for name, size in files:
        by_size[size].append(name)
    job = _section("global", {
        "directory": "${DATA}", "thread": 1, "stonewall": 1, "rw": "write",
        "direct": 1, **ZEROS, "openfiles": 1,
        "file_service_type": "sequential", "create_on_open": 1,
        "disk_util": 0, "gtod_reduce": 1})
    for size, names in by_size.items():
        block = max(block for block in range(KIB, min(size, 4 * MIB) + 1, KIB)
                    if size % block == 0)
        job += _section(f"size{size}", {"filename": names, "filesize": size,
                                        "bs": block})
    for number, (name, size) in enumerate(sparse):
        job += _section(f"sparse{number}", {
            "filename": name, "filesize": size, "offset": size - 4 * KIB,
            "bs": 4 * KIB, "fallocate": "none"})
    return job


def _age_job(cell: Cell) -> str:
    return _section("age", {
        "filename": "${DATA}/filler", "ioengine": "falloc", "rw": "randtrim",
        "bsrange": "16k-256k", "io_size": f"{int(cell.stored_mib * 1.5)}m"})


def _pattern_options(load: Load) -> Options:
    if load.pattern == "random":
        return {"rw": "randread", "norandommap": 1}
    if load.pattern == "pieces":
        return {"rw": f"randread:{max(PIECE_KB // load.request_kb, 1)}",
                "norandommap": 1}
    if load.pattern == "write":
        # Or the run would be over before the kernel started writeback.
        return {"rw": "write", "sync": "dsync", **ZEROS}
    options: Options = {"rw": "read", "file_service_type": "sequential",
                        "openfiles": 1}
    if load.pattern == "heads":
        options["filesize"] = f"{load.request_kb}k"
    elif load.engine == "mmap":
        options["fadvise_hint"] = 1  # MADV_SEQUENTIAL
    return options


def _load_job(index: int, load: Load, readers: list[list[File]],
              time_scale: int) -> str:
    def duration(seconds: float) -> str:
        return f"{round(seconds * time_scale * 1000)}ms"

    options: Options = {
        "directory": "${DATA}", "thread": 1, "ioengine": load.engine,
        "bs": f"{load.request_kb}k", "allow_file_create": 0,
        "invalidate": 0, "fadvise_hint": 0, "disk_util": 0,
        "group_reporting": 1, "clocksource": "clock_gettime",
        "disable_lat": 1, "disable_slat": 1, "disable_bw_measurement": 1,
        "write_lat_log": f"load{index}", "log_unix_epoch": 1,
        **_pattern_options(load)}
    if load.read_mib:
        options["io_size"] = round(load.read_mib * MIB)
    if load.rate_mb:
        options["rate"] = round(load.rate_mb * MB / time_scale)
    if load.think_ms:
        options["thinktime"] = duration(load.think_ms / 1000)

    job = _section("global", options)
    for number, files in enumerate(readers):
        options = {"filename": [name for name, _ in files]}
        start = load.start + number * load.join_every
        if start:
            options["startdelay"] = duration(start)
        if load.stop:
            options["runtime"] = duration(load.stop - start)
        job += _section(f"reader{number}", options)
    return job


def write(cell: Cell, directory: Path, extra: Options) -> None:
    """Write the plan, with the @extra variables in its "env"."""
    layout = lay_out(cell)
    files: list[File] = []
    sparse: list[File] = []
    for load, readers in zip(cell.loads, layout):
        kind = sparse if load.pattern == "holes" else files
        kind += [file for reader in readers for file in reader]
    variables: Options = {
        "DIRECTORIES": DIRECTORIES,
        "GIVE_UP_MIB": cell.give_up_mib,
        "CGROUP_MIB": " ".join(str(load.cgroup_mib or "max")
                               for load in cell.loads),
        **extra}
    texts = {
        "env": "".join(f"{key}={shlex.quote(str(value))}\n"
                       for key, value in variables.items()),
        "directories": "".join(f"d{n:02}\n" for n in range(DIRECTORIES)),
        "files.fio": _files_job(files, sparse)}
    if cell.aged:
        texts["age.fio"] = _age_job(cell)
    for index, load in enumerate(cell.loads):
        texts[f"load{index}.fio"] = _load_job(index, load, layout[index],
                                              cell.time_scale)
    directory.mkdir()
    for name, text in texts.items():
        (directory / name).write_text(text)
