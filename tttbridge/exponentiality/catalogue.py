"""The tests, an entry each. To add one, write its statistic and list it here."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.exponentiality import counts, laws, statistics, trend
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.laws import NullLaw, normal

# What small and large values of a statistic point to.
RISES = ("decreasing", "increasing")
FALLS = ("increasing", "decreasing")
_ZERO = "it takes the logarithm of each time, and a time is zero"
_DEGENERATE = 1e-3  # this near a power of 0 or 1, Atkinson's statistic is mostly rounding error


class Tuning(TypedDict, total=False):
    """The tuning parameters. A test has at most one, and None stands for its default."""

    p: float | None
    b: float | None
    R: float | None
    form: Literal["printed", "zeta"] | None


class Parameter(NamedTuple):
    """A tuning parameter: `check(value, n)` returns the value to use, and None stands for the default."""

    name: str
    check: Callable[[Any, int], Any]


@dataclass(frozen=True, eq=False)
class Entry:
    """A test.

    `tails` holds the shapes of the failure rate that small and large values point to, where the statistic has a
    direction. `tail` is where it rejects by default. `law(n, **tuning)` is its null law, `exact` or for large samples.
    A `quadratic` statistic costs n^2, a `supremum` is a maximum over ages, and one that `counts_crossings` of the
    diagonal depends on the finest detail of the TTT plot. `undefined` says why it can have no value.
    """

    name: str
    title: str
    formula: Callable[..., Array]
    tails: tuple[str | None, str | None] = (None, None)
    tail: str = "both"
    law: Callable[..., NullLaw | None] | None = None
    exact: bool = False
    parameter: Parameter | None = None
    quadratic: bool = False
    supremum: bool = False
    counts_crossings: bool = False
    undefined: str = "its formula has no finite value here"

    def tuning(self, n: int, given: dict[str, Any]) -> dict[str, Any]:
        """The tuning parameter for n failures: checked, or its default."""
        for key in given:
            if not self.parameter or key != self.parameter.name:
                takes = f"takes only {self.parameter.name}" if self.parameter else "has no tuning parameter"
                raise TypeError(f"Unexpected argument {key!r}: the {self.name} test {takes}.")
        if not self.parameter:
            return {}
        return {self.parameter.name: self.parameter.check(given.get(self.parameter.name), n)}

    def statistic(self, x: Array | Batch, **tuning: Any) -> Array:
        """The statistic over the last axis of sorted samples; not finite where it is undefined."""
        batch = x if isinstance(x, Batch) else Batch(x)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return self.formula(batch, **self.tuning(batch.n, tuning))


def _power(value: Any, n: int) -> float:
    p = 0.99 if value is None else options.between("p", value, -1, 10)
    if min(abs(p), abs(p - 1)) < _DEGENERATE:
        raise ValueError(
            f"p must be at least {_DEGENERATE} away from 0 and 1, where the statistic degenerates; got {p!r}."
        )
    return p


def _share(value: Any, n: int) -> float:
    p = 0.5 if value is None else options.between("p", value, 0, 1)
    if n * p < 1:
        raise ValueError(f"p must be at least 1/n, so that it covers one of the {n:,} failures; got {p!r}.")
    return p


def _ratio(value: Any, n: int) -> float:
    return 0.44 if value is None else options.between("b", value, 0, 1)


def _group(groups: int) -> Parameter:
    """How many spacings go in each of the outer groups; halves round to even, as in R."""

    def check(value: Any, n: int) -> int:
        size = n / (2 * groups) if value is None else options.between("R", value, 0)
        return options.count("R", round(size), 1, (n - 1) // groups)

    return Parameter("R", check)


def _form(value: Any, n: int) -> str:
    form = "printed" if value is None else value
    options.choice("form", form, ("printed", "zeta"))
    return form


_ENTRIES = (
    Entry(
        "ahsanullah",
        "Ahsanullah",
        counts.ahsanullah,
        RISES,
        law=lambda n: normal((4 * n - 1) / (3 * n**2), 647 / 4725 / n),
        quadratic=True,
    ),
    Entry(
        "atkinson",
        "Atkinson",
        statistics.atkinson,
        tail="upper",
        law=laws.atkinson,
        parameter=Parameter("p", _power),
        undefined="it takes a negative power of each time, and a time is zero",
    ),
    Entry("co", "Cox-Oakes", statistics.co, RISES, law=lambda n: normal(0, n * math.pi**2 / 6), undefined=_ZERO),
    Entry("cvm", "Cramér-von Mises", statistics.cvm, tail="upper"),
    Entry("deshpande", "Deshpande", counts.deshpande, RISES, law=laws.deshpande, parameter=Parameter("b", _ratio)),
    Entry("ep", "Epps-Pulley", statistics.ep, FALLS, law=lambda n: normal(0, 1)),
    Entry(
        "epstein",
        "Epstein",
        statistics.epstein,
        tail="upper",
        law=laws.epstein,
        undefined="it takes the logarithm of each gap between failures, and a tie or a time of zero makes a gap zero",
    ),
    Entry("frozini", "Frozini", statistics.frozini, tail="upper"),
    Entry("gini", "Gini", statistics.gini, FALLS, law=lambda n: normal(0.5, 1 / (12 * (n - 1)))),
    Entry(
        "gnedenko",
        "Gnedenko",
        statistics.gnedenko,
        RISES,
        law=lambda n, R: laws.fisher(2 * R, 2 * (n - R)),
        exact=True,
        parameter=_group(1),
        undefined="ties or zeros leave no time on test in one of the two groups that it compares",
    ),
    Entry(
        "harris",
        "Harris",
        statistics.harris,
        ("bathtub", "unimodal"),
        law=lambda n, R: laws.fisher(4 * R, 2 * (n - 2 * R)),
        exact=True,
        parameter=_group(2),
        undefined="ties or zeros leave no time on test in one of the two groups that it compares",
    ),
    Entry("hegazy1", "Hegazy-Green 1", statistics.hegazy1, tail="upper"),
    Entry("hegazy2", "Hegazy-Green 2", statistics.hegazy2, tail="upper"),
    Entry(
        "hollander",
        "Hollander-Proschan",
        counts.hollander,
        FALLS,
        law=lambda n: normal(0.25, 5 / 432 / n),
        quadratic=True,
    ),
    Entry("kimber", "Kimber-Michael", statistics.kimber, tail="upper"),
    Entry("kochar", "Kochar", statistics.kochar, RISES, law=lambda n: laws.linear(statistics.kochar_weights(n))),
    Entry("ks", "Kolmogorov-Smirnov", statistics.ks, tail="upper"),
    Entry(
        "lorenz",
        "Lorenz",
        statistics.lorenz,
        RISES,
        law=lambda n, p: laws.linear(statistics.lorenz_weights(n, p)),
        parameter=Parameter("p", _share),
    ),
    Entry(
        "moran", "Moran", statistics.moran, RISES, law=lambda n: normal(0, (math.pi**2 / 6 - 1) / n), undefined=_ZERO
    ),
    Entry(
        "pietra",
        "Pietra",
        statistics.pietra,
        FALLS,
        law=lambda n: normal((1 - 1 / n) ** n, (2 / math.e - 5 / math.e**2) / n),
    ),
    Entry(
        "rossberg",
        "Rossberg",
        counts.rossberg,
        RISES,
        law=lambda n: normal(11 / (15 * n), 52 / 1125 / n),
        quadratic=True,
    ),
    Entry("shapiro", "Shapiro-Wilk", statistics.shapiro, RISES, law=laws.shapiro),
    Entry("we", "WE", statistics.we, FALLS, law=laws.we),
    Entry(
        "ww",
        "Wong-Wong",
        statistics.ww,
        (None, "decreasing"),
        "upper",
        undefined="it divides by the shortest time, which is zero",
    ),
    Entry("idmttf", "Izadi-Fathimanesh IDMTTF", trend.idmttf, (None, "bathtub"), "upper", laws.durbin, supremum=True),
    Entry(
        "dimttf",
        "Izadi-Fathimanesh DIMTTF",
        trend.dimttf,
        (None, "unimodal"),
        "upper",
        lambda n, form: laws.durbin(n),
        parameter=Parameter("form", _form),
        supremum=True,
    ),
    Entry("na_bfr", "Na-Jeon-Park BFR", trend.na_bfr, (None, "bathtub"), "upper", supremum=True),
    Entry("na_ubfr", "Na-Jeon-Park UBFR", trend.na_ubfr, (None, "unimodal"), "upper", supremum=True),
    Entry(
        "aarset",
        "Aarset",
        trend.aarset,
        ("unimodal", "bathtub"),
        "upper",
        laws.aarset,
        exact=True,
        counts_crossings=True,
    ),
)
CATALOGUE = {entry.name: entry for entry in _ENTRIES}


def _key(name: str) -> str:
    """A name without its case, accents, punctuation, "and", or exptest's suffix."""
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    words = re.findall("[a-z0-9]+", unaccented.lower())
    return "".join(word for word in words if word not in ("and", "exp", "test"))


_BY_KEY = {_key(name): entry for entry in _ENTRIES for name in (entry.name, entry.title)}


def find(name: str) -> Entry:
    """The entry with this short name, or these authors' names."""
    entry = _BY_KEY.get(_key(name)) if isinstance(name, str) else None
    if entry is None:
        raise ValueError(f"name must be one of {', '.join(CATALOGUE)}, or its authors' names; got {name!r}.")
    return entry
