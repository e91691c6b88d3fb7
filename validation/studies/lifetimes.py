"""Error rates and power of the calibrated TTT-SiZer on exact ages, beside the paper's Algorithm 2."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.lifetimes import paper
from tttbridge.lifetimes.moments import resample_ranks
from tttbridge.lifetimes.pixel_share import pixel_shares
from tttbridge.scalespace.kernels import get_kernel
from tttbridge.studies import models

Draw = Callable[[np.random.Generator, int], Array]
Observed = tuple[Array, Array, Array]
SCHEMES = ("complete", "censored", "stopped", "late entry")


def _observe(draw: Draw, scheme: str, n: int, rng: np.random.Generator) -> Observed:
    """Lives of mean about 5. Censoring takes a third of them; a stopped test ends at age 4."""
    life, entry, limit = draw(rng, n), np.zeros(n), np.full(n, 4 if scheme == "stopped" else np.inf)
    if scheme == "late entry":
        life, entry = draw(rng, 20 * n), rng.uniform(0, 5, 20 * n)
        seen = np.flatnonzero(life > entry)[:n]
        life, entry = life[seen], entry[seen]
    if scheme == "censored":
        limit = rng.exponential(10, n)
    return np.minimum(life, limit), life < limit, entry


def _shapes(draw: Draw, scheme: str, n: int, samples: int, rng: np.random.Generator) -> pd.Series:
    """Verdicts on samples with enough failures, taken in order of their number so that each null is simulated once."""
    observed = [_observe(draw, scheme, n, rng) for _ in range(samples)]
    observed.sort(key=lambda one: int((one[1] & (one[0] > 0)).sum()))
    shapes, n_resamples = [], None if scheme == "complete" else 999
    for time, event, entry in observed:
        try:
            shapes.append(tb.ttt_sizer(time, event=event, entry=entry, n_resamples=n_resamples).shape)
        except tb.DataError:
            continue
    return pd.Series(shapes)


def _size(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    def cell(scheme: str, n: int) -> str:
        samples = int(scale * (2000 if n <= 100 else 1000 if scheme == "complete" else 400 if n == 1000 else 100))
        shapes = _shapes(lambda rng, size: rng.exponential(5, size), scheme, n, samples, rng)
        return f"{(shapes != 'constant').mean():.3f} ± {np.sqrt(0.05 * 0.95 / len(shapes)):.3f}"

    sizes = (10, 30, 100, 1000, 100_000)
    return pd.DataFrame([{"data": scheme} | {f"n = {n:,}": cell(scheme, n) for n in sizes} for scheme in SCHEMES])


def _step(factor: float) -> Draw:
    def draw(rng: np.random.Generator, size: int) -> Array:
        life = rng.exponential(5, size)
        return np.where(life > 3.5, 3.5 + (life - 3.5) / factor, life)

    return draw


def _wrong_direction(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    monotone: dict[str, tuple[Draw, str]] = {
        "Weibull(1.1)": (lambda rng, size: 5 * rng.weibull(1.1, size), "increasing"),
        "Weibull(3)": (lambda rng, size: 5 * rng.weibull(3, size), "increasing"),
        "gamma(5)": (lambda rng, size: rng.gamma(5, 1, size), "increasing"),
        "step up, x 4": (_step(4), "increasing"),
        "Weibull(0.7)": (lambda rng, size: 5 * rng.weibull(0.7, size), "decreasing"),
        "step down, / 4": (_step(0.25), "decreasing"),
    }
    cells = [("complete", 30), ("complete", 300), ("complete", 10_000), ("censored", 100)]
    rows = []
    for name, (draw, shape) in monotone.items():
        found = {f"{how}, {n:,}": _shapes(draw, how, n, int(500 * scale), rng) for how, n in cells}
        rows.append({"model": name} | {key: 1 - one.isin([shape, "constant"]).mean() for key, one in found.items()})
    return pd.DataFrame(rows)


def _paper_statistics(samples: Array, rng: np.random.Generator) -> Array:
    """Algorithm 2 on the authors' grids for these sizes."""
    n = samples.shape[1]
    grid = paper.paper_grid(21, np.geomspace(0.1, 1, 11)) if n == 50 else paper.paper_grid(51, None)
    smoother, ranks = paper.ttt_smoother(n, grid, get_kernel("gaussian"), 2, (2,)), list(resample_ranks(n, 500, rng))
    quantile = paper.quantiles(grid, "pointwise", 0.05)
    parts = np.array_split(np.sort(samples, axis=1), max(1, len(samples) // 10))
    return np.concatenate([pixel_shares(smoother, part, ranks, quantile) for part in parts])


def _power(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    cases = {
        "exponential": (models.exponential(), "constant"),
        "gamma(5)": (models.gamma(5), "increasing"),
        "Weibull(1.5)": (models.weibull(1.5), "increasing"),
        "Weibull(0.7)": (models.weibull(0.7), "decreasing"),
        "bathtub": (models.bathtub(), "bathtub"),
        "additive Weibull": (models.additive_weibull(), "bathtub"),
        "lognormal(-0.5, 1)": (models.lognormal(), "unimodal"),
    }
    samples, rows = int(2000 * scale), []
    null = {n: _paper_statistics(rng.exponential(size=(2 * samples, n)), rng) for n in (50, 100)}
    for name, (model, shape) in cases.items():
        row: dict[str, object] = {"model": name}
        for n in (50, 100, 500):
            drawn = model.rvs(size=(samples, n), random_state=rng)
            shapes = np.array([tb.ttt_sizer(x).shape for x in drawn])
            if n in null:
                row[f"rejects, {n}"] = np.mean(shapes != "constant")
                row[f"paper, {n}"] = np.mean(_paper_statistics(drawn, rng) > np.quantile(null[n], 0.95))
            if n > 50:
                row[f"right shape, {n}"] = np.mean(shapes == shape)
        rows.append(row)
    return pd.DataFrame(rows)


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    scale, (first, second, third) = 0.05 if quick else 1.0, np.random.default_rng(0).spawn(3)
    return {
        "Power and right shape, by sample size (standard errors 0.011 at most)": _power(scale, first),
        "Share of exponential samples with a shape other than constant": _size(scale, second),
        "Share of samples with a direction that the model lacks (standard errors 0.01 at 0.05)": _wrong_direction(
            scale, third
        ),
    }
