# SPDX-License-Identifier: GPL-2.0
"""The claims in section 5 of the paper, tested against one result."""

from dataclasses import dataclass
from typing import Callable

from .results import Outcome

# A difference below this is no difference, and a gain this close is the same.
NOISE = 0.03
CLOSE = 0.10
THRASHING = 1.10

Outcomes = dict[str, Outcome]
# A cell, a policy, and the policy that it is set against.
Pair = tuple[str, str, str]
# Gives our figure, and whether the claim holds. KeyError: not measured.
Test = Callable[[Outcomes], tuple[str, str]]


@dataclass(frozen=True)
class Claim:
    text: str
    test: Test
    why: str


def _gain(outcomes: Outcomes, pair: Pair) -> float:
    cell, policy, peer = pair
    return float(outcomes[cell].median(policy)["mb_s"]
                 / outcomes[cell].median(peer)["mb_s"] - 1)


def _each(pairs: list[Pair], holds: Callable[[float], bool]) -> Test:
    def test(outcomes: Outcomes) -> tuple[str, str]:
        gains = [_gain(outcomes, pair) for pair in pairs]
        figure, most = f"{min(gains):+z.0%}", f"{max(gains):+z.0%}"
        if most != figure:
            figure += f" to {most}"
        count = sum(map(holds, gains))
        return figure, ("yes" if count == len(gains) else
                        f"in {count} of {len(gains)}" if count else "no")
    return test


def _faster(pairs: list[Pair]) -> Test:
    return _each(pairs, lambda gain: gain > NOISE)


def _alike(pairs: list[Pair]) -> Test:
    return _each(pairs, lambda gain: abs(gain) <= CLOSE)


def _gains(claimed: float, cell: str, option: str = "") -> Test:
    """Judge the extended mode against stock at the same small maximum."""
    def test(outcomes: Outcomes) -> tuple[str, str]:
        stock = "default" + option if option else "strip"
        basic, extended = (_gain(outcomes, (cell, mode + option, stock))
                           for mode in ("basic", "extended"))
        verdict = ("yes" if abs(extended - claimed) <= CLOSE else
                   "more than that" if extended > claimed else
                   "less than that" if extended > NOISE else "no")
        return f"{extended:+.0%} (basic {basic:+.0%})", verdict
    return test


def _thrashes(cell: str, policy: str, spared: str) -> Test:
    def test(outcomes: Outcomes) -> tuple[str, str]:
        # A run that was cut short has no speed, but it does show this.
        own, other = (outcomes[cell].runs[name][0]["read_per_delivered"]
                      for name in (policy, spared))
        return (f"bytes read per byte: {own:.2f} against {other:.2f}",
                "yes" if other <= THRASHING < own else "no")
    return test


def _at_maxima(cell: str, policy: str, peer: str, *maxima: int) -> list[Pair]:
    return [(cell, f"{policy}:max={kb}", f"{peer}:max={kb}") for kb in maxima]


CLAIMS = (
    Claim("Figs. 7, 8: basic beats stock at one strip",
          _faster([(cell, "basic", "strip") for cell in (
              "fig7-16", "fig7-64", "fig7-256", "fig7-512", "fig7-1024",
              "fig8-512m-64", "fig8-512m-256", "fig8-1g-256")]),
          "An unaligned window costs two disk accesses, an aligned one only "
          "one. Tested from 16 streams up."),
    Claim("Fig. 7: with few streams, extended at threshold 4 beats basic",
          _faster([("fig7-4", "extended:threshold=4", "basic")]),
          "The large maximum keeps every disk busy, and reads two strips "
          "for each seek."),
    Claim("Fig. 7: up to 256 streams, extended at threshold 32 matches the "
          "stock default",
          _alike([(f"fig7-{streams}", "extended", "default")
                  for streams in (1, 4, 16, 64, 256)]),
          "They match while the load is below the threshold. Above it, "
          "extended falls to one strip though memory is plentiful."),
    Claim("Fig. 7: the stock default thrashes at 512 streams, extended not",
          _thrashes("fig7-512", "default", "extended"),
          "Two windows for each of 512 streams are 1.5 GiB, and all of our "
          "2 GiB is page cache. Our files are also only a few windows long."),
    Claim("Fig. 8: with 512 MiB the stock default thrashes, basic not",
          _thrashes("fig8-512m-256", "default", "basic"),
          "Two windows for each of 256 streams are 768 MiB."),
    Claim("Fig. 8: with 1 GiB it thrashes from 256 streams",
          _thrashes("fig8-1g-256", "default", "basic"),
          "768 MiB of windows is close to what 1 GiB holds."),
    Claim("Fig. 8: at 64 streams and 512 MiB, threshold 16 thrashes and "
          "threshold 4 does not",
          _thrashes("fig8-512m-64", "extended:threshold=16",
                    "extended:threshold=4"),
          "Even at the large maximum, 64 streams need only 192 MiB."),
    Claim("Fig. 9: basic beats stock at a maximum of up to one strip",
          _faster(_at_maxima("fig9-128", "basic", "default", 64, 128)),
          "It spares the accesses of the windows that straddle two strips."),
    Claim("Figs. 9, 10a: above one strip, stock beats basic",
          _faster(_at_maxima("fig9-128", "default", "basic", 512)
                  + _at_maxima("fig10-max", "default", "basic", 1024, 4096)),
          "A basic window never passes one strip."),
    Claim("Figs. 9, 10a: extended beats basic over a wide range of maxima",
          _faster(_at_maxima("fig9-128", "extended", "basic", 64, 128, 512)
                  + _at_maxima("fig10-max", "extended", "basic",
                               32, 128, 1024, 4096)),
          "Only where its window is larger: below the threshold, or with a "
          "maximum above one strip."),
    Claim("Fig. 10a: 32% over stock at a maximum of 128 KiB",
          _gains(0.32, "fig10-max", ":max=128"),
          "The paper gives no threshold for Fig. 10. At 32, these threads "
          "leave extended at its large maximum, so basic is the fairer "
          "measure of alignment alone, here and below. It gains little, as "
          "ext4 starts files on a strip and these windows divide one evenly."),
    Claim("Fig. 10a: basic is faster at a maximum of 1024 KiB than 512 KiB",
          _faster([("fig10-max", "basic:max=1024", "basic:max=512")]),
          "The maximum sets only the first window, which the strip then "
          "limits."),
    Claim("Fig. 10b: about 20% over stock for requests below a strip",
          _gains(0.20, "fig10-request-16k"),
          "A ramp from a small request leaves stock's windows unaligned."),
    Claim("Fig. 10b: no gain for requests of a strip or more",
          _alike([(f"fig10-request-{size}", "basic", "strip")
                  for size in ("256k", "1m")]),
          "Stock's windows are aligned already where the files are. Tested "
          "with basic."),
    Claim("Fig. 10c: 70% over stock for files of 32 MiB",
          _gains(0.70, "fig10-files-32m"),
          "Nearly all of a long file is read in full, aligned windows."),
    Claim("Fig. 10c: 20% over stock for files of 0.5 MiB",
          _gains(0.20, "fig10-files-512k"),
          "Such a file ends within the ramp, where alignment changes little."),
    Claim("Fig. 10d: stock never beats extended, whatever the strip",
          _each([("fig10-max", "extended", "strip")]
                + _at_maxima("fig10-strip-64k", "extended", "default", 256)
                + _at_maxima("fig10-strip-1m", "extended", "default", 256),
                lambda gain: gain > -NOISE),
          "At the same maximum, an extended window is never the smaller."),
    Claim("Fig. 11: extended beats basic on an aged file system",
          _faster([("fig11-aged", "extended", "basic")]),
          "Basic cuts its window short at each fragment. But a fragment costs "
          "a seek in either mode, and files of 256 KiB end within the ramp."),
)


def judge(outcomes: Outcomes) -> list[list[str]]:
    """Rows of claim, our figure, verdict and reason."""
    rows = []
    for claim in CLAIMS:
        try:
            rows.append([claim.text, *claim.test(outcomes), claim.why])
        except KeyError:
            rows.append([claim.text, "n/a", "not measured", claim.why])
    return rows
