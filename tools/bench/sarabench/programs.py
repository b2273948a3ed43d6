# SPDX-License-Identifier: GPL-2.0
"""What the scripts in sh/programs need in order to run Debian's programs."""

import glob
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from random import Random
from typing import Callable, NamedTuple

from . import HOME, MIB, BenchError
from .cells import Cell, Load

POSTGRES = "/usr/lib/postgresql/*/bin"
PYTHON = "/usr/lib/python3/dist-packages"
# For the programs themselves, their libraries and their buffers.
MEMORY_MIB = 384
NOBODY = 65534
ROW_BYTES = 200
# A prime, by which the rows are scattered over an index.
SCATTER = 48271


class Program(NamedTuple):
    script: str
    # Globs. The libraries that these files link to come along.
    files: tuple[str, ...]
    # Makes a file of so many rows, which would take the guest too long.
    make: Callable[[Path, int], None] | None = None


def _run(command: list[str | Path], text: str = "", cwd: str | None = None,
         user: int | None = None) -> None:
    done = subprocess.run(command, input=text, cwd=cwd, user=user,
                          capture_output=True, text=True)
    if done.returncode:
        raise BenchError(f"{command[0]} failed: {done.stderr.strip()}")


def _make_log(path: Path, rows: int) -> None:
    path.write_text("".join(f"{row:{ROW_BYTES - 1}}\n" for row in range(rows)))


def _make_sqlite(path: Path, rows: int) -> None:
    _run(["sqlite3", path], f"""
        CREATE TABLE t (k INTEGER, pad BLOB);
        INSERT INTO t SELECT value * {SCATTER} % {rows}, zeroblob({ROW_BYTES})
            FROM generate_series(0, {rows - 1});
        CREATE INDEX by_k ON t (k);""")


def _make_lmdb(path: Path, rows: int) -> None:
    """Keys that arrive in no order leave the tree's pages in none."""
    keys = Random(1).sample(range(rows), rows * 2 // 3)
    _run(["mdb_load", "-n", path],
         f"VERSION=3\nformat=print\ntype=btree\nmapsize={rows * ROW_BYTES * 4}"
         "\nHEADER=END\n"
         + "".join(f" {key:09}\n {'x' * ROW_BYTES}\n" for key in keys)
         + "DATA=END\n")


_NGINX = Program("nginx", ("/usr/sbin/nginx", "/usr/bin/curl",
                           "/usr/bin/head"))
_POSTGRES = Program("postgresql", (
    f"{POSTGRES}/postgres", f"{POSTGRES}/psql", "/usr/bin/setpriv",
    f"{POSTGRES}/../lib/plpgsql.so", "/usr/share/postgresql/*/timezonesets"))
PROGRAMS = {
    "samba": Program("samba", ("/usr/sbin/smbd", "/usr/bin/smbclient")),
    "nginx": _NGINX, "nginx-ranges": _NGINX, "nginx-given-up": _NGINX,
    "rsync": Program("rsync", ("/usr/bin/rsync",)),
    "cp": Program("cp", ("/usr/bin/cp",)),
    "tar": Program("tar", ("/usr/bin/tar",)),
    "borg": Program("borg", (
        "/usr/bin/borg", "/usr/bin/python3", "/usr/lib/python3.*/[!d]*",
        "/usr/lib/python3.*/d*.py",
        f"{PYTHON}/borg*", f"{PYTHON}/msgpack", f"{PYTHON}/packaging")),
    "b3sum": Program("b3sum", ("/usr/bin/b3sum",)),
    "rocksdb": Program("rocksdb", ("/usr/bin/db_bench",)),
    "postgresql": _POSTGRES, "postgresql-index": _POSTGRES,
    "sqlite": Program("sqlite", ("/usr/bin/sqlite3",), _make_sqlite),
    "lmdb": Program("lmdb", ("/usr/bin/mdb_copy",), _make_lmdb),
    "tac": Program("tac", ("/usr/bin/tac",), _make_log),
}
# Their servers have one fixed address.
SINGLE = ("samba", "postgresql")
PACED = ("nginx", "nginx-ranges")


def _find(pattern: str) -> list[str]:
    if found := sorted(glob.glob(pattern)):
        return [os.path.normpath(path) for path in found]
    raise BenchError(f"{pattern} is missing; "
                     "'scripts/packages programs' installs it")


def _with_libraries(paths: list[str]) -> list[str]:
    plugins = [str(plugin) for path in paths
               for plugin in Path(path).rglob("*.so")]
    listing = subprocess.run(["ldd", *paths, *plugins], capture_output=True,
                             text=True).stdout
    libraries = {Path(name).parent.resolve() / Path(name).name
                 for name in re.findall(r"=> (/\S+)", listing)}
    return paths + sorted(map(str, libraries))


def _rows(load: Load) -> int:
    return round(load.file_mib * MIB / ROW_BYTES)


def _make_cluster(directory: Path, load: Load) -> None:
    """The emulator would take a minute over initdb, which refuses root."""
    user = NOBODY if os.geteuid() == 0 else None
    binaries = _find(POSTGRES)[-1]
    with tempfile.TemporaryDirectory() as work:
        if user:
            os.chown(work, user, user)
        _run([f"{binaries}/initdb", "--no-sync", "--no-locale", "--auth=trust",
              "--username=bench", "--wal-segsize=1", "cluster"],
             cwd=work, user=user)
        if load.program == "postgresql-index":
            rows = _rows(load)
            _run([f"{binaries}/postgres", "--single", "-F", "-D", "cluster",
                  "-c", "exit_on_error=on", "-c", "max_wal_size=4MB",
                  "postgres"],
                 f"CREATE UNLOGGED TABLE t AS SELECT n::bigint * {SCATTER} % "
                 f"{rows} AS k, repeat('x', {ROW_BYTES - 40}) AS pad FROM "
                 f"generate_series(0, {rows - 1}) AS n\n"
                 "CREATE INDEX ON t (k)\nVACUUM FREEZE t\n", work, user)
        shutil.make_archive(str(directory / "cluster"), "tar", work, "cluster")


def add(cell: Cell, directory: Path) -> None:
    """Put the programs' scripts, and the list of their files, into a plan."""
    if not cell.programs:
        return
    shutil.copy(HOME / "sh/clients", directory)
    patterns = ["/usr/bin/wc"]
    for index, load in enumerate(cell.loads):
        if program := PROGRAMS.get(load.program):
            shutil.copy(HOME / "sh/programs" / program.script,
                        directory / f"load{index}.program")
            patterns += program.files
    paths = [path for pattern in dict.fromkeys(patterns)
             for path in _find(pattern)]
    (directory / "resident").write_text(
        "".join(path[1:] + "\n" for path in _with_libraries(paths)))
    for index, load in enumerate(cell.loads):
        if load.program.startswith("postgresql"):
            _make_cluster(directory, load)
        elif (program := PROGRAMS.get(load.program)) and program.make:
            program.make(directory / f"load{index}.data", _rows(load))
