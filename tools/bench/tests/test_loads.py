# SPDX-License-Identifier: GPL-2.0
"""The patterns, and the program that plays them."""

import subprocess
from pathlib import Path

import pytest

from sarabench import KIB, MIB, metrics, patterns, plan
from sarabench.cells import Load

EVERYTHING = list(range(0, 1024, 128))


def _steps(pattern: str, threads: int = 1) -> list[patterns.Step]:
    load = Load(pattern, file_mib=1, request_kb=128, piece_kb=256,
                stride_kb=512, threads=threads)
    return [step for log in patterns.logs(load, [[("f", MIB)]])
            for _, step in log]


def _reads(pattern: str, threads: int = 1) -> list[int]:
    """The offsets that one reader reads whole requests at, in KiB."""
    return [step.offset // KIB for step in _steps(pattern, threads)
            if step.action == "read" and step.length == 128 * KIB]


@pytest.mark.parametrize("pattern, threads, offsets", [
    ("ends", 1, [0, 128, 768, 896]),
    ("strided", 1, [0, 128, 512, 640]),
    ("backwards", 1, EVERYTHING[::-1]),
    ("tracks", 1, [0, 512, 128, 640, 256, 768, 384, 896]),
    ("scan", 2, [0, 128, 512, 640, 256, 384, 768, 896]),
    ("regions", 4, EVERYTHING),
    ("side-reads", 1, EVERYTHING),
    ("reopen", 1, EVERYTHING),
    ("reopen-growing", 1, EVERYTHING),
    ("nowait", 1, EVERYTHING)])
def test_pattern_reads(pattern: str, threads: int, offsets: list[int]) -> None:
    assert _reads(pattern, threads) == offsets


def test_jumbled_reads_everything_out_of_order() -> None:
    assert sorted(_reads("jumbled", 8)) == EVERYTHING != _reads("jumbled", 8)


def test_streams_are_interrupted() -> None:
    assert sum(step.length == 128 for step in _steps("side-reads")) == 4
    assert _steps("reopen").count(patterns.Step("open")) == 1 + 4
    assert _steps("reopen-growing").count(patterns.Step("open")) == 1 + 2


def _replay(directory: Path, log: str, stop_ms: int = 0) -> list[list[int]]:
    """The latency, kind and size of each entry that it logs."""
    (directory / "data").write_bytes(bytes(8192))
    (directory / "log").write_text(log)
    subprocess.run([plan.compile_tool("replay", directory), "out", "1",
                    str(stop_ms), "log"], cwd=directory, check=True)
    return [list(map(int, line.split(",")[1:]))
            for line in (directory / "out.1.log").read_text().splitlines()]


@pytest.mark.parametrize("action", ["append", "commit"])
def test_writes_are_logged_and_undone(tmp_path: Path, action: str) -> None:
    log = f"data {action} 8192 100\ndata {action} 8292 100\n"
    assert [size for _, _, size in _replay(tmp_path, log)] == [100, 100]
    assert (tmp_path / "data").stat().st_size == 8192


def test_short_read_fails_a_run(tmp_path: Path) -> None:
    assert len(_replay(tmp_path, "data read 4096 4096\n")) == 1
    with pytest.raises(subprocess.CalledProcessError):
        _replay(tmp_path, "data read 4096 8192\n")


def test_busy_loop_logs_its_cpu_time(tmp_path: Path) -> None:
    [[ns, kind, _]] = _replay(tmp_path, "- spin 0 0\n", stop_ms=500)
    assert kind == metrics.CPU_TIME and 1e6 < ns < 1e9
