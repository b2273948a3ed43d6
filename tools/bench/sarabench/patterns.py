# SPDX-License-Identifier: GPL-2.0
"""Programs reduced to their system calls.

A pattern gives the steps that one thread of a reader takes in one file. The
actions are those of replay.c. To add a pattern, write it and list it below.
"""

import itertools
from random import Random
from typing import Callable, Iterator, NamedTuple

from . import KIB, MIB
from .cells import Load

File = tuple[str, int]
NO_FILE = "-"
WRITES_TO_A_READ = 4
TRANSFERS = ("read", "touch", "append", "commit", "grow")


class Step(NamedTuple):
    action: str
    offset: int = 0
    length: int = 0


class Visit(NamedTuple):
    load: Load
    size: int
    thread: int
    dice: Random

    @property
    def piece(self) -> int:
        return min(self.load.piece_kb * KIB, self.size)

    @property
    def request(self) -> int:
        return self.load.request_kb * KIB

    def read(self, start: int, length: int) -> Iterator[Step]:
        action = "touch" if self.load.engine == "mmap" else "read"
        end = min(start + length, self.size)
        for offset in range(start, end, self.request):
            yield Step(action, offset, min(self.request, end - offset))

    def pieces(self) -> range:
        return range(0, self.size, self.piece)

    def part(self, number: int, of: int) -> Iterator[Step]:
        length = self.size // self.request // of * self.request
        return self.read(number * length, length)

    def count(self, length: int) -> int:
        """How many times @length makes this file's share of read_mib."""
        share = self.load.read_mib * MIB / self.load.files
        return max(round(share / length), 1)


Steps = Iterator[Step]
Log = list[tuple[str, Step]]


def whole(visit: Visit) -> Steps:
    return visit.read(0, visit.size)


def early(visit: Visit) -> Steps:
    requests = visit.size * visit.dice.uniform(0.05, 0.35) // visit.request
    return visit.read(0, max(int(requests), 1) * visit.request)


def prefix(visit: Visit) -> Steps:
    return visit.read(0, visit.piece)


def ends(visit: Visit) -> Steps:
    yield from prefix(visit)
    yield from visit.read(visit.size - visit.piece, visit.piece)


def strided(visit: Visit) -> Steps:
    for start in range(0, visit.size, visit.load.stride_kb * KIB):
        yield from visit.read(start, visit.piece)


def backwards(visit: Visit) -> Steps:
    return reversed(list(whole(visit)))


def scatter(visit: Visit) -> Steps:
    count = min(visit.count(visit.piece), len(visit.pieces()))
    for start in visit.dice.sample(visit.pieces(), count):
        yield from visit.read(start, visit.piece)


def anywhere(visit: Visit) -> int:
    return visit.dice.randrange(visit.size // visit.request) * visit.request


def skewed(visit: Visit) -> Steps:
    """Half of the reads go to the first sixteenth, as to recent rows."""
    for _ in range(visit.count(visit.request)):
        place = int(visit.dice.random() ** 4 * (visit.size // visit.request))
        yield from visit.read(place * visit.request, visit.request)


def update(visit: Visit) -> Steps:
    write = "direct" if visit.load.direct else "write"
    for _ in range(visit.count(visit.request)):
        for _ in range(WRITES_TO_A_READ):
            yield Step(write, anywhere(visit), visit.request)
        yield from visit.read(anywhere(visit), visit.request)


def forget(visit: Visit) -> Steps:
    for _ in range(visit.count(visit.piece)):
        for _ in range(visit.piece // visit.request):
            yield from visit.read(anywhere(visit), visit.request)
        yield Step("dontneed")


def ranges(visit: Visit) -> Steps:
    for step in scatter(visit):
        if step.offset % visit.piece == 0:
            yield from (Step("close"), Step("open"))
        yield step


def drop_all(visit: Visit) -> Steps:
    for start in visit.pieces():
        yield from visit.read(start, visit.piece)
        yield Step("dontneed")


def drop_behind(visit: Visit) -> Steps:
    for start in visit.pieces():
        yield from visit.read(start, visit.piece)
        yield Step("dontneed", start, visit.piece)


def prefetch(visit: Visit) -> Steps:
    yield Step("random")
    for start in visit.pieces():
        yield Step("readahead", start, visit.piece)
        yield from visit.read(start, visit.piece)


def willneed(visit: Visit) -> Steps:
    for step in scatter(visit):
        if step.offset % visit.piece == 0:
            yield Step("willneed", step.offset,
                       min(visit.piece, visit.size - step.offset))
        yield step


def greedy(visit: Visit) -> Steps:
    yield Step("willneed", 0, visit.size)
    yield from prefix(visit)


def tracks(visit: Visit) -> Steps:
    return itertools.chain(*zip(visit.part(0, 2), visit.part(1, 2)))


def regions(visit: Visit) -> Steps:
    return visit.part(visit.thread, visit.load.threads)


def scan(visit: Visit) -> Steps:
    for start in visit.pieces()[visit.thread::visit.load.threads]:
        yield from visit.read(start, visit.piece)


def jumbled(visit: Visit) -> Steps:
    """A request may be overtaken by those of half of the pool."""
    slack = visit.request * visit.load.threads / 2
    return iter(sorted(whole(visit), key=lambda step: (
        step.offset + visit.dice.uniform(0, slack))))


def side_reads(visit: Visit) -> Steps:
    """As a player looks each piece up in an index at the end of the file."""
    index = max(visit.size - MIB, 0)
    for start in visit.pieces():
        yield Step("read", visit.dice.randrange(index, visit.size, 128), 128)
        yield from visit.read(start, visit.piece)


def reopen(visit: Visit) -> Steps:
    for start in visit.pieces():
        yield from (Step("close"), Step("open"))
        yield from visit.read(start, visit.piece)


def reopen_growing(visit: Visit) -> Steps:
    start, length = 0, visit.piece
    while start < visit.size:
        yield from (Step("close"), Step("open"))
        yield from visit.read(start, length)
        start, length = start + length, length * 8


def nowait(visit: Visit) -> Steps:
    for step in whole(visit):
        yield from (step._replace(action="try"), step)


def append(visit: Visit) -> Steps:
    for number in range(visit.count(visit.request)):
        yield Step(visit.load.pattern, visit.size + number * visit.request,
                   visit.request)


def spin(visit: Visit) -> Steps:
    yield Step("spin")


def heap(visit: Visit) -> Steps:
    return itertools.repeat(Step("grow", 0, visit.request),
                            visit.count(visit.request))


PATTERNS: dict[str, Callable[[Visit], Steps]] = {
    "early": early, "prefix": prefix, "ends": ends, "strided": strided,
    "backwards": backwards, "scatter": scatter, "ranges": ranges,
    "drop-all": drop_all, "drop-behind": drop_behind, "prefetch": prefetch,
    "willneed": willneed, "greedy": greedy, "tracks": tracks,
    "regions": regions, "scan": scan, "pool": whole, "jumbled": jumbled,
    "interleaved": whole, "append": append, "heap": heap, "commit": append,
    "side-reads": side_reads, "reopen": reopen,
    "reopen-growing": reopen_growing, "nowait": nowait, "spin": spin,
    "skewed": skewed, "update": update, "forget": forget}
WITH_PIECES = ("prefix", "ends", "strided", "scatter", "ranges", "drop-all",
               "drop-behind", "prefetch", "willneed", "greedy", "scan",
               "side-reads", "reopen", "forget")
COUNTED = ("scatter", "ranges", "willneed", "append", "commit", "heap",
           "skewed", "update", "forget")
# The threads of a pool take the steps of one log in turn.
POOLS = ("pool", "jumbled")
THREADED = (*POOLS, "regions", "scan")


def _visit(load: Load, file: File, thread: int, dice: Random) -> Log:
    name, size = file
    if load.pattern == "scan":
        # Another name gives each of these processes its own descriptor.
        name = "./" * thread + name
    steps = list(PATTERNS[load.pattern](Visit(load, size, thread, dice)))
    if name != NO_FILE:
        steps = [Step("map" if load.engine == "mmap" else "open"), *steps,
                 Step("close")]
    return [(name, step) for step in steps]


def _paced(log: Log, start: float, think_ms: int) -> Log:
    paced = [(NO_FILE, Step("pause", 0, round(start * 1e6)))] * (start > 0)
    for line in log:
        paced.append(line)
        if think_ms and line[1].action in TRANSFERS:
            paced.append((NO_FILE, Step("pause", 0, think_ms * 1000)))
    return paced


def logs(load: Load, readers: list[list[File]]) -> list[Log]:
    """The same in every run."""
    dice = Random(1)
    result = []
    for number, files in enumerate(readers):
        for thread in range(1 if load.pattern in POOLS else load.threads):
            visits = [_visit(load, file, thread, dice) for file in files]
            lines = (itertools.zip_longest(*visits)
                     if load.pattern in ("interleaved", "skewed") else visits)
            result.append(_paced(
                [line for some in lines for line in some if line],
                load.start + number * load.join_every, load.think_ms))
    return result
