# SPDX-License-Identifier: GPL-2.0
"""Cell files and policies, as people write them."""

import subprocess
from pathlib import Path

import pytest

from sarabench import (HOME, BenchError, ablate, cellfile, cells, policies,
                       results, scores)
from sarabench.cells import Cell

# Cell files as first released, and some cells of the result of that time.
RELEASED = HOME / "tests/released"
MISTAKES = [
    ("piece_kb", 'pattern = "prefix"; piece_kb = 100'),
    ("stride_kb", 'pattern = "strided"'),
    ("threads", "threads = 2"),
    ("read_mib", 'pattern = "scatter"'),
    ("program", 'program = "ftp"'),
    ("program", 'program = "samba"; beside = { program = "samba" }'),
    ("rate_mb", 'program = "tar"; rate_mb = 1'),
    ("io_class", 'beside = { io_class = "lazy" }'),
    ("io_level", "io_level = 8"),
    ("io_weight", "beside = [{ io_weight = 100 }, {}]"),
    ("io_max_mb", 'io_max_mb = "10M"'),
    ("io_latency_ms", "io_latency_ms = -1"),
    ("nice must be a whole number from -20 to 19", "nice = 20"),
    ("beside", "beside = [1]"),
    ("background", "background = true"),
    ("stop", 'beside = { pattern = "spin" }'),
    ("fragment_kb", "fragment_kb = 60"),
    ("family", 'family = "others"'),
    ("title", "title = 1"),
    ("level", 'level = "raid50"'),
    ("disks from 4 to 32", 'level = "raid6"; disks = 3'),
    ("disks must be a whole number from 1 to 32", "disks = 36"),
    ("disks from 2 to 31", 'disks = 32; volume = "cache"'),
    ("disk_gib must be a whole number from 1 to 4096", "disk_gib = 16000"),
    ("disk_gib must be at least 25", "disk_gib = 8; file_mib = 102400"),
    ("chunk_kb", 'level = "raid5"; chunk_kb = 96'),
    ("degraded", "degraded = true"),
    ("rebuild", 'level = "raid5"; rebuild = true; degraded = false'),
    ("fs", 'level = "btrfs-raid1"; fs = "xfs"'),
    ("other_profile", 'other_profile = "tape"'),
    ("slow_member", "slow_member = 0"),
    ("scheduler", 'scheduler = "cfq"'),
    ("iocost", 'iocost = "yes"'),
    ("volume", 'volume = "thin"; lvm = true'),
    ("cache_hot", "cache_hot = true"),
    ("swap_mib", "swap_mib = 0.5")]


def _read(directory: Path, text: str) -> Cell:
    path = directory / "mine.toml"
    path.write_text("[mine]\n" + text.replace("; ", "\n"))
    return cellfile.read_file(path)[0]


def _bench(*arguments: str | Path) -> str:
    return subprocess.check_output([HOME / "bench", *arguments], text=True)


@pytest.mark.parametrize("words, text", MISTAKES,
                         ids=[text for _, text in MISTAKES])
def test_mistake_is_explained(tmp_path: Path, words: str, text: str) -> None:
    with pytest.raises(BenchError, match=f"mine.toml: cell mine: .*{words}"):
        _read(tmp_path, text)


def test_choices_take_any_case(tmp_path: Path) -> None:
    cell = _read(tmp_path, 'fs = "XFS"; level = "RAID6"; engine = "MMap"')
    assert (cell.fs, cell.level) == ("xfs", "raid6")
    assert cell.loads[0].engine == "mmap"


def test_beside_is_a_table_or_a_list(tmp_path: Path) -> None:
    one = _read(tmp_path, "beside = { readers = 2 }")
    assert one == _read(tmp_path, "beside = [{ readers = 2 }]")
    three = _read(tmp_path, "[[mine.beside]]; nice = 5; [[mine.beside]]; "
                  'program = "cp"')
    assert [load.nice for load in three.loads] == [0, 5, 0]
    assert three.programs == ["cp"]


def test_off_is_the_stock_default() -> None:
    assert policies.parse_list("off,Default,OFF:max=64") == [
        "default", "default:max=64"]


def test_each_mechanism_has_cells_that_are_not_held_out() -> None:
    trials = ablate.trials(HOME / "mechanisms.toml", cellfile.read(None), [])
    assert trials and not any("held-out" in cell.tags
                              for cells in trials.values() for cell in cells)


def test_baseline_has_every_reported_cell() -> None:
    saved = results.load(
        HOME / "../../Documentation/results/baseline.json").outcomes
    for cell in cells.select(cellfile.read(None), "headline,held-out,paper"):
        assert saved[cell.name].cell.same_experiment(cell)
        assert set(policies.STOCK) <= set(saved[cell.name].runs)


def test_released_cell_files_keep_their_meaning() -> None:
    saved = results.load(RELEASED / "results.json").outcomes
    known = {cell.name: cell
             for cell in cellfile.read(sorted(RELEASED.glob("*.toml")))}
    assert len(saved) == 6
    assert all(saved[name].cell.same_experiment(known[name]) for name in saved)
    assert set(known) <= {cell.name for cell in cellfile.read(None)}


def test_released_result_is_shown() -> None:
    path = RELEASED / "results.json"
    rows = {line.split()[0]: line.split() for line
            in _bench("show", path, "--targets").splitlines()[:10] if line}
    assert rows["files-raid6"][2] == "493"
    assert rows["cgroup-32"][2] == "cut"
    cut = results.load(path).outcomes["cgroup-32"]
    assert scores.relative(cut, "adaptive", ["default"]) is None


def test_released_result_is_reported(tmp_path: Path) -> None:
    path = RELEASED / "results.json"
    page = Path(_bench("report", path, "--into", tmp_path).strip()).read_text()
    assert "Longest read" in page
    assert results.load(path).systems[0]["build"] not in page
