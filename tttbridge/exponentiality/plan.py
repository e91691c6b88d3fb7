"""Choosing how a test gets its p-value: the tail, the method, and how many samples to simulate."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from tttbridge.common import options
from tttbridge.exponentiality.catalogue import Entry
from tttbridge.exponentiality.laws import NullLaw

Method = Literal["auto", "exact", "simulated", "asymptotic", "randomised"]
Alternative = Literal["two-sided", "increasing", "decreasing", "bathtub", "unimodal", "less", "greater"]

RESAMPLES, FEWEST_RESAMPLES = 9999, 199
LARGE = 5000  # past this many failures a sound asymptotic law is the default, and quadratic statistics are left out
QUADRATIC_SIMULATED = 250  # past this many, the default for quadratic statistics is their asymptotic law
QUADRATIC_ROUNDED = 1500  # rounded times have no such law: simulation goes on, with fewer samples, up to here
_VALUES = 2e7  # simulated by default: a few seconds for the whole battery
_PAIRS = RESAMPLES * QUADRATIC_SIMULATED**2 / 2  # of values, simulated by default for quadratic statistics
_REFUSED = 100  # times the default work takes minutes, and more is refused
_ALWAYS_ALLOWED = 2000  # resamples: exptest's default
_FEWEST_ALLOWED = 19  # resamples: with fewer no p-value reaches 0.05


class Unavailable(ValueError):
    """The test is undefined on the data, or they are past its limit; a battery goes on without it."""


class NoSuchMethod(ValueError):
    """The test has no p-value of the kind asked for; a battery falls back on its default."""


@dataclass(frozen=True, eq=False)
class Plan:
    """`tail` is "lower", "upper" or "both". There is a `law` unless the method is "simulated".

    If `points` is not 0, the simulation compares samples that are condensed to so many.
    """

    entry: Entry
    tuning: dict[str, Any]
    tail: str
    method: str
    law: NullLaw | None
    n_resamples: int
    points: int = 0


def tail_of(entry: Entry, alternative: str | None) -> str:
    if alternative is None:
        return entry.tail
    small, large = entry.tails
    tails = {"two-sided": "both", "less": "lower", small: "lower"} if small else {}
    tails |= {"greater": "upper"} | ({large: "upper"} if large else {})
    if not any(entry.tails):
        tails["two-sided"] = "upper"  # a distance grows with a departure to either side
    options.choice(f"alternative, for the {entry.name} test,", alternative, tails)
    return tails[alternative]


def _affordable(n: int, quadratic: bool) -> float:
    return min(_VALUES / n, _PAIRS / (n * n / 2)) if quadratic else _VALUES / n


def most_resamples(n: int, quadratic: bool) -> int:
    """The most that can be asked for: minutes of work, not hours."""
    return min(options.MAX_RESAMPLES, max(_ALWAYS_ALLOWED, int(_REFUSED * _affordable(n, quadratic))))


def resamples(n: int, given: int | None, *, quadratic: bool = False) -> int:
    if given is None:
        return max(FEWEST_RESAMPLES, min(RESAMPLES, int(_affordable(n, quadratic))))
    return options.count(f"n_resamples, for {n:,} failures,", given, _FEWEST_ALLOWED, most_resamples(n, quadratic))


def require_affordable(entry: Entry, n: int, rounded: bool) -> None:
    limit = QUADRATIC_ROUNDED if rounded else LARGE
    if entry.quadratic and n > limit:
        kind = "rounded failure times" if rounded else "failures"
        raise Unavailable(f"its cost grows with the square of n, and its limit is {limit:,} {kind}")


def make_plan(
    entry: Entry,
    n: int,
    tuning: dict[str, Any],
    *,
    alternative: str | None,
    method: str,
    n_resamples: int | None,
    rounded: bool = False,
) -> Plan:
    options.choice("method", method, get_args(Method))
    tuning = entry.tuning(n, tuning)
    tail = tail_of(entry, alternative)
    resamples(n, n_resamples)  # checked even where nothing is simulated
    large = n > (QUADRATIC_SIMULATED if entry.quadratic else LARGE)
    law = entry.law(n, **tuning) if entry.law and not rounded else None
    closed_form = "exact" if entry.exact else "asymptotic"
    if method == "auto":
        method = closed_form if law and (entry.exact or large) else "simulated"
    if method == "simulated":
        require_affordable(entry, n, rounded)
        return Plan(entry, tuning, tail, method, None, resamples(n, n_resamples, quadratic=entry.quadratic))
    offered = ["auto", "simulated", *([closed_form] if law else [])]
    offered += ["randomised"] if law and entry.name == "aarset" else []
    if method not in offered:
        why = " on rounded times (resolution=0 takes them as exact)" if rounded else ""
        choices = ", ".join(map(repr, offered))
        raise NoSuchMethod(f"method: the {entry.name} test has no {method} p-value{why}. Use one of {choices}.")
    return Plan(entry, tuning, tail, method, law, 0)
