"""Error rates of the ROCOF map and its checks, bias of the estimate, and the error of binning."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.data.history import EventHistory
from tttbridge.repairable.smoother import smooth_history
from tttbridge.scalespace.kernels import KERNELS
from tttbridge.tables.history import as_history

Generator = np.random.Generator
Sampler = Callable[[Generator], EventHistory]
# A simulated test holds its level at any number of resamples, and each sample needs a null of its own.
LIGHT: dict[str, Any] = {"grid": 51, "n_resamples": 199, "check": False}


def _share(hits: Any) -> dict[str, float]:
    share = float(np.mean(hits))
    return {"share": share, "se": float(np.sqrt(share * (1 - share) / len(hits)))}


def _fleet(
    rng: Generator, rate: Any, end: Any, start: Any = 0.0, *, recorded: Callable = np.asarray, known_end: bool = True
) -> EventHistory:
    """Systems at constant rates. `recorded` rounds the times; without `known_end` only the failures are passed on."""
    rate, end, start = np.broadcast_arrays(*np.atleast_1d(rate, end, start))
    system = np.repeat(np.arange(len(end)), rng.poisson(rate * (end - start)))
    times = recorded(rng.uniform(start[system], end[system]))
    windows: dict[str, Any] = {"start": dict(enumerate(start)), "end": dict(enumerate(end))} if known_end else {}
    return as_history(times, system=system, **windows)


def _renewal(rng: Generator, shape: float, failures: int, systems: int = 1) -> EventHistory:
    """Gamma gaps, with each record ended by its last failure. Shape 1 is a Poisson process."""
    times = rng.standard_gamma(shape, (systems, failures)).cumsum(axis=1)
    return as_history(times.ravel(), system=np.repeat(np.arange(systems), failures))


def _shaped(rng: Generator, rate: Callable[[Array], Array], failures: int) -> EventHistory:
    mesh = np.linspace(0, 1, 10_001)
    cumulative = np.r_[0, np.cumsum(rate((mesh[1:] + mesh[:-1]) / 2))]
    return as_history(np.interp(rng.random(failures) * cumulative[-1], cumulative, mesh), end=1)


CONSTANT: dict[str, Sampler] = {
    "one system, 10 failures": lambda rng: as_history(rng.random(10), end=1),
    "one system, about 100": lambda rng: _fleet(rng, 100, 1),
    "one system, ended by its 30th failure": lambda rng: _renewal(rng, 1, 30),
    "20 systems that leave at different times": lambda rng: _fleet(rng, 10, rng.uniform(0.1, 1, 20)),
    "20 systems that enter and leave": lambda rng: _fleet(rng, 10, (start := rng.random(20)) + 0.5, start),
    "50 systems, each ended by its 3rd failure": lambda rng: _renewal(rng, 1, 3, 50),
    "50 systems, ends not given": lambda rng: _fleet(rng, 3, rng.uniform(0.5, 1.5, 50), known_end=False),
    "300 failures rounded to 30 steps": lambda rng: _fleet(rng, 10, 30, recorded=np.round),
    "3,000 failures rounded up to 30 steps": lambda rng: _fleet(rng, 100, 30, recorded=np.ceil),
    "30,000 failures rounded down to 12 steps": lambda rng: _fleet(rng, 2500, 12, recorded=np.floor),
    "30,000 failures rounded to 500 steps, end not given": lambda rng: _fleet(
        rng, 60, 500, recorded=np.round, known_end=False
    ),
    "60 failures rounded up to 80 steps": lambda rng: _fleet(rng, 0.75, 80, recorded=np.ceil),
}
# name: (rate on [0, 1], its shape)
CHANGING: dict[str, tuple[Callable[[Array], Array], str]] = {
    "1 + 2t": (lambda t: 1 + 2 * t, "increasing"),
    "t^-0.4": (lambda t: t**-0.4, "decreasing"),
    "five times higher after 0.85": (lambda t: 1 + 4.0 * (t > 0.85), "increasing"),
    "1 + 12(t - 0.5)^2": (lambda t: 1 + 12 * (t - 0.5) ** 2, "bathtub"),
}


def _trap(rng: Generator) -> EventHistory:
    """Every rate is constant, but the worse systems leave early."""
    return _fleet(rng, np.repeat([30, 10], 5), np.repeat([0.5, 1.0], 5))


def false_trends(rng: Generator, samples: int) -> Iterator[dict[str, Any]]:
    for name, sampler in CONSTANT.items():
        shapes = [tb.rocof_sizer(sampler(rng), rng=rng, **LIGHT).shape for _ in range(samples)]
        yield {"data": name} | _share(np.array(shapes) != "constant")
    edges, exposure = np.cumsum(rng.uniform(0.5, 2, 41)), rng.uniform(0.2, 5, 40)
    pvalues = [
        tb.rocof_sizer_counts(rng.poisson(exposure), edges, exposure, rng=rng, **LIGHT).pvalue for _ in range(samples)
    ]
    yield {"data": "counts in 40 bins of unequal width and exposure"} | _share(np.array(pvalues) <= 0.05)
    pvalues = [tb.rocof_sizer(rng.random(100), end=1, check=False).pvalue for _ in range(samples)]
    yield {"data": "one system, 100 failures, default settings"} | _share(np.array(pvalues) <= 0.05)


def power(rng: Generator, samples: int) -> Iterator[dict[str, Any]]:
    for name, (rate, shape) in CHANGING.items():
        allowed = {"constant", shape} | ({"increasing", "decreasing"} if shape == "bathtub" else set())
        for n in (50, 200):
            found = np.array(
                [tb.rocof_sizer(_shaped(rng, rate, n), grid=51, check=False).shape for _ in range(samples)]
            )
            shares = {"some trend": np.mean(found != "constant"), "wrong": np.mean(~np.isin(found, list(allowed)))}
            right = _share(found == shape)
            yield {"rate": name, "failures": n, "right shape": right["share"], "se": right["se"]} | shares


def checks(rng: Generator, samples: int) -> Iterator[dict[str, Any]]:
    cases: dict[str, Sampler] = {name: CONSTANT[name] for name in list(CONSTANT)[1:9]} | {
        "rate 1 + 2t, 200 failures": lambda rng: _shaped(rng, CHANGING["1 + 2t"][0], 200),
        "rate t^-0.4, 200 failures": lambda rng: _shaped(rng, CHANGING["t^-0.4"][0], 200),
        "not Poisson: 100 gamma(0.5) gaps": lambda rng: _renewal(rng, 0.5, 100),
        "not Poisson: 100 gamma(2) gaps": lambda rng: _renewal(rng, 2, 100),
        "systems differ: 20 with gamma(4) rates": lambda rng: _fleet(rng, rng.gamma(4, 2.5, 20), 1),
    }
    for name, sampler in cases.items():
        found = [tb.poisson_check(sampler(rng), n_resamples=39, rng=rng) for _ in range(samples)]
        gaps, fleet = _share([each.pvalue <= 0.05 for each in found]), {"share": np.nan, "se": np.nan}
        if found[0].n_systems > 1:
            fleet = _share([(each.heterogeneity_pvalue or 1) <= 0.05 for each in found])
        yield {
            "data": name,
            "gaps": gaps["share"],
            "gaps se": gaps["se"],
            "systems": fleet["share"],
            "systems se": fleet["se"],
        }


def broken_assumptions(rng: Generator, samples: int) -> Iterator[dict[str, Any]]:
    """No system's rate changes, so every trend is false. What matters is how many come without a warning."""
    light: dict[str, Any] = LIGHT | {"check": True, "rng": rng}
    months = np.arange(61)
    cases = {
        "the worse half of 10 systems leaves early": lambda: tb.rocof_sizer(_trap(rng), **light),
        "clustered: 100 gamma(0.5) gaps": lambda: tb.rocof_sizer(_renewal(rng, 0.5, 100), **light),
        "60 counts with twice the Poisson variance": lambda: tb.rocof_sizer_counts(
            rng.negative_binomial(10, 0.5, 60), months, **light
        ),
        "60 Poisson counts, as a control": lambda: tb.rocof_sizer_counts(rng.poisson(10, 60), months, **light),
    }
    for name, analyse in cases.items():
        found = [analyse() for _ in range(samples)]
        trend = np.array([each.shape != "constant" for each in found])
        warned = np.array([any("Poisson assumption" in note for note in each.notes) for each in found])
        silent = _share(trend & ~warned)
        yield {
            "data": name,
            "trend": trend.mean(),
            "warned": warned.mean(),
            "trend, no warning": silent["share"],
            "se": silent["se"],
        }


def bias(rng: Generator, samples: int) -> Iterator[dict[str, Any]]:
    """The rate 20 + 30t, on ten systems that leave between 0.55 and 1."""
    ends, at = np.linspace(0.55, 1, 10), np.array([0, 0.5, 1])
    fits = [
        tb.rocof(tb.simulate_poisson_process(lambda t: 20 + 30 * t, ends, rng=rng), bandwidth=0.3, grid=at)
        for _ in range(samples)
    ]
    for name, truth in (("rate", 20 + 30 * at), ("slope", np.full(3, 30))):
        values, errors = (np.array([getattr(fit, field) for fit in fits]) for field in (name, f"{name}_se"))
        for time, true, value, error in zip(at, truth, values.T, errors.T, strict=True):
            found = {"mean": value.mean(), "se": value.std() / np.sqrt(samples)}
            yield (
                {"of": name, "time": time, "true": true}
                | found
                | {"coverage": np.mean(abs(value - true) < 1.96 * error)}
            )


def binning(rng: Generator, failures: int) -> Iterator[dict[str, Any]]:
    """Binned less exact, in standard errors of the estimate, over 201 locations."""
    history = as_history(
        tb.simulate_poisson_process(lambda t: failures / 100 * (1 + t), rng.uniform(0.5, 1, 100), rng=rng)
    )
    kernel, locations = KERNELS["epanechnikov"], np.linspace(0, history.exposure.high, 201)
    bandwidths = np.array([0.005, 0.05, 0.5]) * history.exposure.span / kernel.sd
    exact, binned = (
        smoother.fit(counts)
        for smoother, counts, _ in (
            smooth_history(history, locations, bandwidths, kernel, limit) for limit in (10**9, 0)
        )
    )
    rate, slope = abs(binned.rate - exact.rate) / exact.rate_se, abs(binned.slope - exact.slope) / exact.slope_se
    for row, share in enumerate((0.005, 0.05, 0.5)):
        errors = {
            "rate, worst": rate[row].max(),
            "slope, median": np.median(slope[row]),
            "slope, worst": slope[row].max(),
        }
        yield {"failures": history.n_failures, "kernel sd / span": share} | errors


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    many, few = (20, 10) if quick else (1000, 400)
    parts = {
        f"False trends at level 0.05, {many} samples each": (false_trends, many),
        f"Shapes found, {few} samples each": (power, few),
        f"Rejections by the Poisson check at level 0.05, {many} samples each": (checks, many),
        f"When the assumptions fail, {few} samples each": (broken_assumptions, few),
        f"A linear rate, {many} samples": (bias, many),
        "Error of binning, in standard errors": (binning, 25_000 if quick else 200_000),
    }
    return {
        title: pd.DataFrame(part(np.random.default_rng(seed), size))
        for seed, (title, (part, size)) in enumerate(parts.items())
    }
