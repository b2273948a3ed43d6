# SPDX-License-Identifier: GPL-2.0
"""The jobs with which fio lays files out and reads them."""

from collections import defaultdict

from . import KIB, MB, MIB
from .cells import Cell, Load
from .patterns import File, Log

Options = dict[str, object]

# The disk model needs no memory for blocks of zeros.
ZEROS: Options = {"zero_buffers": 1, "scramble_buffers": 0}


def _section(name: str, options: Options) -> str:
    lines = [f"[{name}]"]
    for key, value in options.items():
        values = value if isinstance(value, list) else [value]
        lines += [f"{key}={item}" for item in values]
    return "\n".join(lines) + "\n"


def files_job(files: list[File], sparse: list[File],
              fragmented: dict[File, Load]) -> str:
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
    holed = [file for file in fragmented
             if fragmented[file].data_percent < 100]
    for number, (name, size) in enumerate(sparse + holed):
        job += _section(f"sparse{number}", {
            "filename": name, "filesize": size, "offset": size - 4 * KIB,
            "bs": 4 * KIB, "fallocate": "none"})
    for number, ((name, size), load) in enumerate(fragmented.items()):
        job += _section(f"fragmented{number}", {
            "filename": name, "filesize": size, "rw": "randwrite",
            "bs": load.fragment_kb * KIB, "fallocate": "none",
            "io_size": size * load.data_percent // 100})
    return job


def age_job(cell: Cell, more_mib: int) -> str:
    return _section("age", {
        "filename": "${DATA}/filler", "ioengine": "falloc", "rw": "randtrim",
        "bsrange": "16k-256k",
        "io_size": f"{int((cell.stored_mib + more_mib) * 1.5)}m"})


def _duration(seconds: float) -> str:
    return f"{round(seconds * 1000)}ms"


def _common_options(index: int, load: Load) -> Options:
    return {
        "thread": 1, "ioengine": load.engine, "bs": f"{load.request_kb}k",
        "allow_file_create": 0, "invalidate": 0, "fadvise_hint": 0,
        "disk_util": 0, "group_reporting": 1, "clocksource": "clock_gettime",
        "disable_lat": 1, "disable_slat": 1, "disable_bw_measurement": 1,
        "write_lat_log": f"${{OUT}}/load{index}", "log_unix_epoch": 1}


def _pattern_options(load: Load) -> Options:
    if load.pattern == "random":
        return {"rw": "randread", "norandommap": 1}
    if load.pattern == "pieces":
        return {"rw": f"randread:{max(load.piece_kb // load.request_kb, 1)}",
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


def load_job(index: int, load: Load, readers: list[list[File]]) -> str:
    options = _common_options(index, load) | _pattern_options(load)
    if load.direct:
        options["direct"] = 1
    if load.read_mib:
        options["io_size"] = round(load.read_mib * MIB)
    if load.rate_mb:
        options["rate"] = round(load.rate_mb * MB)
    if load.think_ms:
        options["thinktime"] = _duration(load.think_ms / 1000)

    job = _section("global", options)
    for number, files in enumerate(readers):
        options = {"filename": [name for name, _ in files]}
        if load.pattern == "stream" and not load.read_mib:
            # Stop short of what a neighbour appends, and later takes back.
            options["io_size"] = sum(size for _, size in files)
        start = load.start + number * load.join_every
        if start:
            options["startdelay"] = _duration(start)
        if load.stop:
            options["runtime"] = _duration(load.stop - start)
        job += _section(f"reader{number}", options)
    return job


def can_replay(load: Load, logs: list[Log]) -> bool:
    """fio shares no descriptor, and its logs have no advice or mappings."""
    return load.threads == 1 and all(
        step.action in ("open", "read", "close")
        for log in logs for _, step in log)


def log_text(log: Log) -> str:
    lines = ["fio version 2 iolog"]
    lines += [f"{name} add" for name in dict(log)]
    lines += [f"{name} read {step.offset} {step.length}"
              if step.action == "read" else f"{name} {step.action}"
              for name, step in log]
    return "\n".join(lines) + "\n"


def replay_job(index: int, load: Load, logs: list[str]) -> str:
    options = _common_options(index, load) | {"replay_no_stall": 1}
    if load.stop:
        options["runtime"] = _duration(load.stop)
    return _section("global", options) + "".join(
        _section(log, {"read_iolog": "${PLAN}/" + log}) for log in logs)
