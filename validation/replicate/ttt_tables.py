"""Tables 2 and 3 of TTT-SiZer: the share of significant pixels under a constant rate and under three others."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.lifetimes import paper
from tttbridge.lifetimes.moments import resample_ranks
from tttbridge.scalespace.grid import Grid
from tttbridge.scalespace.kernels import get_kernel
from validation.replicate.runner import Runner, Simulation
from validation.replicate.verdicts import Comparison, compare_mean, compare_quantile, published

PAPER_SAMPLES = 1000
QUICK_SAMPLES = {50: 200, 100: 100, 500: 20, 1000: 10}
CHUNK = 50
LOCATIONS = {50: 21, 100: 51, 500: 401, 1000: 401}
ORDERS = {"sizer0": 0, "sizer2": 2}
QUANTILES = {"min": 0, "median": 0.5, "p75": 0.75, "p95": 0.95, "max": 1}
# The models of section 5, drawn as R draws them. Every sample is divided by its mean, so scales do not matter.
DRAW: dict[str, Callable[[Any, int], Array]] = {
    "exponential": lambda stream, n: stream.standard_exponential(n),
    "IFR": lambda stream, n: stream.standard_gamma(5, n),
    "BFR": lambda stream, n: tb.models.bathtub().rvs(n, stream),
    "UFR": lambda stream, n: stream.lognormal(-0.5, 1, n),
}
KNOWN = {
    ("UFR", 100, "median"): "Misprint: the authors' own per-sample results have the median 0.039.",
    ("UFR", 1000, "p95"): "The print departs from the authors' own per-sample results, which give our values.",
    ("UFR", 1000, "max"): "The print departs from the authors' own per-sample results, which give our values.",
}


@dataclass(frozen=True)
class Conventions:
    """A map's settings, with those that the paper leaves unprinted. The last two depart from its equation (2)."""

    locations: int
    narrowest: float
    widest: float = 1.0
    degree: int = 2
    n_bootstrap: int = 500
    first_value_zero: bool = True
    clip_curve: bool = True

    @property
    def grid(self) -> Grid:
        return paper.paper_grid(self.locations, np.geomspace(self.narrowest, self.widest, 11))


def table_conventions(model: str, n: int) -> Conventions:
    locations, null = LOCATIONS[n], model == "exponential"
    widest = 0.9 if null and n == 1000 else 1.0
    return Conventions(locations, 2 / (locations - 1), widest, n_bootstrap=500 if null else 250)


def authors_signs(sample: Array, stream: Any, conventions: Conventions, maps: tuple[str, ...]) -> Array:
    """The significant signs, maps x bandwidths x locations, with variances from resamples drawn on `stream`."""
    ordered, grid, orders = np.sort(sample) / sample.mean(), conventions.grid, tuple(ORDERS[name] for name in maps)
    smoother = paper.ttt_smoother(len(ordered), grid, get_kernel("gaussian"), conventions.degree, orders)
    se = paper.fit_with_resamples(smoother, ordered, resample_ranks(len(ordered), conventions.n_bootstrap, stream)).se
    values = paper.ttt_values(ordered)
    if conventions.first_value_zero:
        values[0] = 0
    estimates, quantile, signs = smoother.apply(values), paper.quantiles(grid, "pointwise", 0.05), []
    for column, order in enumerate(orders):
        estimate = estimates[..., column]
        if order == 0:
            estimate = (estimate.clip(0, 1) if conventions.clip_curve else estimate) - grid.locations
        signs.append(paper.interval_map(smoother, estimate, se[..., column], quantile, order).sign)
    return np.array(signs)


def pixel_shares(
    first: int, count: int, seed: np.random.SeedSequence, model: str, n: int, maps: tuple[str, ...], r_stream: bool
) -> Array:
    """Samples x maps: the share of all pixels that are significant, with either sign (section 5.1).

    On R's stream, sample i and then its resamples follow `set.seed(i)`, as the authors' did.
    """
    generator, conventions, rows = np.random.default_rng(seed), table_conventions(model, n), []
    for i in range(first + 1, first + count + 1):
        stream = tb.r.RRandom(i, sample_kind="Rounding") if r_stream else generator
        signs = authors_signs(DRAW[model](stream, n), stream, conventions, maps)
        rows.append((np.abs(signs) == 1).mean(axis=(1, 2)))
    return np.array(rows)


def table(runner: Runner, target: str) -> list[Comparison]:
    """Table 2 or 3."""
    printed = published(target)
    kind, _, *summaries = printed.columns
    rows = [row for row in printed.to_dict("records") if runner.wants(int(row["n"]))]
    maps = tuple(ORDERS) if kind == "map" else ("sizer2",)
    simulations = {}
    for row in rows:
        model, n = row.get("model", "exponential"), int(row["n"])
        settings = {"model": model, "n": n, "maps": maps, "r_stream": runner.r_stream}
        samples = QUICK_SAMPLES[n] if runner.quick else PAPER_SAMPLES
        simulations[model, n] = Simulation(pixel_shares, settings, samples, CHUNK)
    drawn, comparisons = runner.simulate(target, simulations), []
    for row in rows:
        n = int(row["n"])
        shares = drawn[row.get("model", "exponential"), n][:, maps.index(row.get("map", "sizer2"))]
        for summary in summaries:
            cell = {kind: row[kind], "n": n, "summary": summary}
            if summary == "mean":
                comparison = compare_mean(cell, row[summary], shares, PAPER_SAMPLES)
            else:
                comparison = compare_quantile(cell, row[summary], shares, QUANTILES[summary], PAPER_SAMPLES)
            comparisons.append(comparison.because(KNOWN.get((row[kind], n, summary), "")))
    return comparisons
