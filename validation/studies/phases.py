"""How often the phases' intervals hold together, how wide they are, and how well a step is placed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.phases import lifetime_phases
from tttbridge.rates.phases_cuts import sweeps_of
from tttbridge.rates.phases_sizes import changes_of

Cumulative = Callable[[Array], Array]
STEP_AGE = 0.7
MODELS: dict[str, Cumulative] = {
    "constant": lambda t: t,
    "Weibull 1.15": lambda t: t**1.15,
    "Weibull 2.5": lambda t: t**2.5,
    "Weibull 0.6": lambda t: t**0.6,
    "bathtub": lambda t: 0.6 * t**0.5 + (t / 1.3) ** 4,
    "lognormal": lambda t: -log_ndtr(-np.log(np.maximum(t, 1e-300)) / 0.8 - 0.4),
    "kink": lambda t: 0.5 * t + 1.5 * np.maximum(t - STEP_AGE, 0) ** 2,
    "threefold step": lambda t: 0.6 * t + 1.2 * np.maximum(t - STEP_AGE, 0),
}
SCHEMES = ("complete", "censored", "late entry", "rounded", "shared inspections", "own inspections", "one inspection")
_AGES = np.r_[0, np.geomspace(1e-12, 1e3, 20_000)]
_RESAMPLES = 999
_ROUNDING, _BETWEEN_INSPECTIONS = 0.02, 0.25


class Sample(NamedTuple):
    """What happened, and what was written down."""

    truth: Lifetimes
    record: Lifetimes


def _lives(model: Cumulative, entry: Array, rng: np.random.Generator) -> Array:
    return np.interp(model(entry) + rng.exponential(size=len(entry)), model(_AGES), _AGES)


def draw(model: Cumulative, scheme: str, n_failures: int, rng: np.random.Generator) -> Sample:
    """Units are added until there are `n_failures`, so that all samples of a row share the verdict's simulation."""
    pool = 5 * n_failures + 100
    entry = rng.uniform(0, 1, pool) * (rng.random(pool) < 0.7) if scheme == "late entry" else np.zeros(pool)
    life, limit = _lives(model, entry, rng), np.full(pool, np.inf)
    step = np.full(pool, _BETWEEN_INSPECTIONS)
    if scheme in ("censored", "late entry", "one inspection"):
        limit = entry + rng.uniform(0, 2, pool)
    elif scheme.endswith("inspections"):
        step = step if scheme.startswith("shared") else rng.uniform(0.1, 0.5, pool)
        limit = step * rng.integers(3, 10, pool)
    n = np.searchsorted(np.cumsum(life < limit), n_failures) + 1
    entry, life, limit, step = entry[:n], life[:n], limit[:n], step[:n]
    failed = life < limit
    truth = Lifetimes.of(np.minimum(life, limit), failed, entry)
    if scheme == "rounded":
        return Sample(truth, Lifetimes.of(np.ceil(life / _ROUNDING) * _ROUNDING))
    if "inspection" not in scheme:
        return Sample(truth, truth)
    step = limit if scheme == "one inspection" else step
    found = np.where(failed, np.ceil(life / step) * step, limit)
    return Sample(truth, Lifetimes.of(found, failed, lower=np.where(failed, found - step, limit)))


def true_rates(model: Cumulative, truth: Lifetimes, phases: pd.DataFrame) -> Array:
    """The model's rate in each phase, averaged over the time that the units spent in it."""
    start, end = phases["start"].to_numpy()[:, None], phases["end"].to_numpy()[:, None]
    entered, left = np.clip(truth.entry, start, end), np.clip(truth.time, start, end)
    lived = (left - entered).sum(axis=1)
    plain = ((model(end) - model(start)) / (end - start))[
        :, 0
    ]  # for a phase that, unknown to the record, nobody reached
    return np.divide((model(left) - model(entered)).sum(axis=1), lived, out=plain, where=lived > 0)


def holds(phases: pd.DataFrame, rates: Array) -> bool:
    """Whether every interval, of rates and of ratios, covers its true value."""
    ratios, later = rates[1:] / rates[:-1], phases.iloc[1:]
    of_rates = (phases["lower"] <= rates) & (rates <= phases["upper"])
    of_ratios = (later["ratio_lower"] <= ratios) & (ratios <= later["ratio_upper"])
    return bool(of_rates.all() and of_ratios.all())


def phases_of(data: Lifetimes) -> tuple[pd.DataFrame, bool]:
    """The phases that `tb.analyze` gives, and whether their rates rise and fall in the verdict's order."""
    sizer = tb.ttt_sizer(data, n_resamples=_RESAMPLES)
    phases = lifetime_phases(sizer._recorded, sizer.regions)
    said = [sweep.direction > 0 for sweep in sweeps_of(sizer.regions)]
    return phases, not said or said == [change.rising for change in changes_of(phases)]


def coverage(name: str, scheme: str, n_failures: int, samples: int, rng: np.random.Generator) -> pd.DataFrame:
    """A row a sample."""
    rows = []
    for _ in range(samples):
        sample = draw(MODELS[name], scheme, n_failures, rng)
        phases, follows = phases_of(sample.record)
        fullest = phases.loc[phases["failures"].idxmax()]
        rows.append(
            {
                "all hold": holds(phases, true_rates(MODELS[name], sample.truth, phases)),
                "follows the verdict": follows,
                "phases": len(phases),
                "upper / lower": fullest["upper"] / max(fullest["lower"], 1e-300),
                "step shown": phases["start_lower"].notna().any(),
            }
        )
    return pd.DataFrame(rows).assign(rate=name, record=scheme, failures=n_failures)


def step_placing(ratio: float, n: int, samples: int, rng: np.random.Generator) -> dict[str, object]:
    """A rate of 0.0005 that changes by `ratio` at age 1,000."""
    shown, covered, widths = 0, 0, []
    for level in rng.exponential(size=(samples, n)):
        data = Lifetimes.of(np.where(level < 0.5, 2000 * level, 1000 + 2000 * (level - 0.5) / ratio))
        steps = phases_of(data)[0].dropna(subset="start_lower")
        shown += len(steps) > 0
        covered += bool(((steps["start_lower"] <= 1000) & (steps["start_upper"] >= 1000)).any())
        widths += list(steps["start_upper"] - steps["start_lower"])
    row = {"ratio": ratio, "n": n, "step shown": shown / samples, "covered, if shown": covered / max(shown, 1)}
    return row | {"median width": np.median(widths) if widths else np.nan}


def _samples(name: str, scheme: str, n_failures: int, quick: bool) -> int:
    """More where they are cheap, and for the constant rate, whose coverage is the lowest."""
    samples = {30: 120, 300: 80, 3000: 32, 100_000: 6}[n_failures]
    samples *= 4 if name == "constant" else 1
    samples //= 2 if "inspection" in scheme else 1
    return max(1, samples // 40) if quick else samples


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(0)
    rows = pd.concat(
        coverage(name, scheme, n_failures, _samples(name, scheme, n_failures, quick), rng)
        for n_failures in ((30, 300) if quick else (30, 300, 3000, 100_000))
        for scheme in SCHEMES
        for name in MODELS
    )

    def table(column: str, by: str, how: str = "mean", part: pd.DataFrame = rows) -> pd.DataFrame:
        return part.pivot_table(column, by, "failures", aggfunc=how, sort=False)

    overall = rows.groupby("failures")[["all hold", "follows the verdict", "phases"]].mean()
    constant, designs = rows[rows["rate"] == "constant"], [(3, 1000), (1 / 3, 1000), (1.5, 1000), (3, 200)]
    return {
        "All samples": overall.assign(samples=rows.groupby("failures").size()),
        "Share of samples in which all intervals hold, by rate and number of failures": table("all hold", "rate"),
        "The same, by kind of record": table("all hold", "record"),
        "Median upper over lower bound, constant rate": table("upper / lower", "record", "median", constant),
        "Share of samples in which a step is shown": table("step shown", "rate"),
        "Bounds on a step": pd.DataFrame(step_placing(*design, 10 if quick else 300, rng) for design in designs),
    }
