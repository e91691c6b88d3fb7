"""Error rates of the Poisson check, bias of the estimate of the ROCOF, and the error of binning."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.repairable.smoother import smooth_history
from tttbridge.scalespace.kernels import KERNELS
from tttbridge.tables.history import as_history
from validation.studies import fleet_models as models
from validation.studies.fleet_models import CHANGING, POISSON, Generator, Sampler, gamma


def _share(hits: Any) -> dict[str, float]:
    share = float(np.mean(hits))
    return {"share": share, "se": float(np.sqrt(share * (1 - share) / len(hits)))}


def checks(rng: Generator, samples: int) -> Iterator[dict[str, Any]]:
    cases: dict[str, Sampler] = {name: POISSON[name] for name in list(POISSON)[:8]} | {
        "rate 1 + 2t, 200 failures": lambda rng: models.shaped(rng, CHANGING["1 + 2t"][0], 200),
        "rate t^-0.4, 200 failures": lambda rng: models.shaped(rng, CHANGING["t^-0.4"][0], 200),
        "not Poisson: 100 gamma(0.5) gaps": lambda rng: models.ended_by_failure(rng, gamma(0.5), 100),
        "not Poisson: 100 gamma(2) gaps": lambda rng: models.ended_by_failure(rng, gamma(2), 100),
        "systems differ: 20 with gamma(4) rates": lambda rng: models.poisson_fleet(rng, rng.gamma(4, 2.5, 20), 1),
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
    many = 20 if quick else 1000
    # title: (part, size, seed)
    parts = {
        f"Rejections by the Poisson check at level 0.05, {many} samples each": (checks, many, 2),
        f"A linear rate, {many} samples": (bias, many, 4),
        "Error of binning, in standard errors": (binning, 25_000 if quick else 200_000, 5),
    }
    return {title: pd.DataFrame(part(np.random.default_rng(seed), size)) for title, (part, size, seed) in parts.items()}
