# SPDX-License-Identifier: GPL-2.0
"""What the scripts in sh/programs need in order to run Debian's programs."""

import glob
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from . import HOME, BenchError
from .cells import Cell

POSTGRES = "/usr/lib/postgresql/*/bin"
PYTHON = "/usr/lib/python3/dist-packages"
# For the programs themselves, their libraries and their buffers.
MEMORY_MIB = 384
NOBODY = 65534


class Program(NamedTuple):
    script: str
    # Globs. The libraries that these files link to come along.
    files: tuple[str, ...]


_NGINX = Program("nginx", ("/usr/sbin/nginx", "/usr/bin/curl",
                           "/usr/bin/head"))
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
    "postgresql": Program("postgresql", (
        f"{POSTGRES}/postgres", f"{POSTGRES}/psql", "/usr/bin/setpriv",
        f"{POSTGRES}/../lib/plpgsql.so",
        "/usr/share/postgresql/*/timezonesets")),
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


def _make_cluster(directory: Path) -> None:
    """The emulator would take a minute over initdb, which refuses root."""
    user = NOBODY if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as work:
        if user:
            os.chown(work, user, user)
        made = subprocess.run(
            [_find(f"{POSTGRES}/initdb")[-1], "--no-sync", "--no-locale",
             "--auth=trust", "--username=bench", "--wal-segsize=1", "cluster"],
            cwd=work, user=user, capture_output=True, text=True)
        if made.returncode:
            raise BenchError(f"initdb failed: {made.stderr.strip()}")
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
    if "postgresql" in cell.programs:
        _make_cluster(directory)
