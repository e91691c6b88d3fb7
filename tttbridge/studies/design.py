"""What a power study may be given: tests and distributions, each brought to one calling convention."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from tttbridge import exponentiality, lifetimes, repairable
from tttbridge.exponentiality.catalogue import CATALOGUE, find
from tttbridge.lifetimes.transform import Distribution
from tttbridge.studies import models

Test: TypeAlias = str | Callable[..., object]
"""A test's name, or a function of one sample."""

Model: TypeAlias = str | Distribution | models.PoissonProcess | Callable[[int, np.random.Generator], object]
"""A model's name, a distribution, a process, or a function of (n, rng) that draws one sample."""


def _battery(x: Any) -> float:
    return exponentiality.exponentiality_tests(x).attrs["overall_pvalue"]


def _trend_test(times: Any, name: str) -> float:
    return repairable.trend_tests(times).to_frame().loc[name, "pvalue"]


def _named_tests() -> dict[str, dict[str, Callable[..., Any]]]:
    """Beside the tests of exponentiality, by the kind of data that they take."""
    return {
        "lifetimes": {
            "ttt_sizer": lifetimes.ttt_sizer,
            "sizer_test": lifetimes.sizer_test,
            "exponentiality_tests": _battery,
        },
        "event times": {"rocof_sizer": repairable.rocof_sizer}
        | {name: partial(_trend_test, name=name) for name in ("laplace", "mil_hdbk_189", "lewis_robinson")},
    }


@dataclass(frozen=True)
class StudiedTest:
    """`kind` is the kind of data that a test of the package takes; None for the user's own."""

    function: Callable[..., Any]
    kind: str | None = None
    needs_rng: bool = False

    @classmethod
    def of(cls, test: Any) -> "StudiedTest":
        named = _named_tests()
        for kind, functions in named.items():
            for name, function in functions.items():
                if test is function or (isinstance(test, str) and test == name):
                    return cls(function, kind)
        if callable(test):
            return cls(test, needs_rng=_needs_rng(test))
        try:
            return cls(partial(exponentiality.exponentiality_test, name=find(test).name), "lifetimes")
        except ValueError:
            names = ", ".join([*named["lifetimes"], *named["event times"], *CATALOGUE])
            raise ValueError(f"tests: expected a function of one sample, or one of {names}; got {test!r}.") from None

    def pvalue(self, sample: Any, rng: np.random.Generator) -> float:
        answer = self.function(sample, rng=rng) if self.needs_rng else self.function(sample)
        pvalue: Any = getattr(answer, "pvalue", answer)
        if isinstance(pvalue, np.ndarray) and pvalue.ndim == 0:
            pvalue = pvalue.item()
        if isinstance(pvalue, bool) or not isinstance(pvalue, Real) or not 0 <= float(pvalue) <= 1:
            raise ValueError(
                f"tests: a function must return a p-value from 0 to 1, or a result with one as .pvalue; got {pvalue!r}."
            )
        return float(pvalue)


def _needs_rng(function: Callable[..., Any]) -> bool:
    try:
        parameter = inspect.signature(function).parameters.get("rng")
    except (TypeError, ValueError):
        return False
    return parameter is not None and parameter.default is parameter.empty


@dataclass(frozen=True)
class StudiedModel:
    """`kind` is the kind of data that the model yields; None for the user's own sampler."""

    source: Any
    kind: str | None

    @classmethod
    def of(cls, source: Any) -> "StudiedModel":
        if isinstance(source, str) and source in (known := models.lifetimes() | models.processes()):
            source = known[source]
        if isinstance(source, models.PoissonProcess):
            return cls(source, "event times")
        if hasattr(source, "rvs") or (hasattr(source, "sample") and hasattr(source, "icdf")):
            if getattr(source, "numargs", 0):
                raise ValueError(f"distributions: give {source.name} its parameters, as in scipy.stats.weibull_min(2).")
            return cls(source, "lifetimes")
        if callable(source):
            return cls(source, None)
        names = ", ".join(models.lifetimes() | models.processes())
        raise ValueError(
            f"distributions: expected a SciPy distribution, a function of (n, rng), or one of {names}; got {source!r}."
        )

    def draw(self, n: int, count: int, rng: np.random.Generator) -> list[Any]:
        if self.kind is None:
            return [self.source(n, rng) for _ in range(count)]
        if hasattr(self.source, "rvs"):
            return list(self.source.rvs(size=(count, n), random_state=rng))
        return list(self.source.sample((count, n), rng=rng))


def _label(item: Any) -> str:
    if isinstance(item, str):
        return item
    if hasattr(item, "dist") and hasattr(item, "kwds"):
        parameters = [*map(str, item.args), *(f"{name}={value}" for name, value in item.kwds.items())]
        return f"{item.dist.name}({', '.join(parameters)})"
    if isinstance(item, partial):
        return _label(item.func)
    return str(getattr(item, "__name__", None) or getattr(item, "name", None) or item)


def labelled(argument: str, given: Any) -> dict[str, Any]:
    """One item, a list of them or a mapping from labels, as a mapping from distinct labels."""
    if isinstance(given, Mapping):
        pairs = [(str(label), item) for label, item in given.items()]
    else:
        several = np.iterable(given) and not isinstance(given, str)
        pairs = [(_label(item), item) for item in (given if several else [given])]
    if not pairs:
        raise ValueError(f"{argument} must hold at least one item.")
    if len(dict(pairs)) < len(pairs):
        raise ValueError(f"{argument}: two items have the same label. Pass a dict that gives each its own.")
    return dict(pairs)
