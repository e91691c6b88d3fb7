"""The coverage of the Weibull fit's intervals, and the level and power of its test of fit."""

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.lifetimes.weibull import WeibullResult, weibull_of
from validation.hazards import ALL, FORMS, Hazard, weibull

SHAPE = 1.5
_RECORDS = [("ended early", 50), ("complete", 20), *((form, 200) for form in FORMS)]
_NOT_WEIBULL = ("bathtub", "step", "lognormal", "weak tenth")


def _fits(model: Hazard, n: int, form: str, samples: int, rng: np.random.Generator) -> list[WeibullResult]:
    fits = []
    for _ in range(samples):
        try:
            fits.append(weibull_of(model.sample(n, form, rng)))
        except DataError:
            continue
    return fits


def _rejected(fits: list[WeibullResult]) -> float:
    return float(np.mean([fit.fits is False for fit in fits]))


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    rng, samples = np.random.default_rng(0), 20 if quick else 200
    model, true_rows, false_rows = weibull(SHAPE), [], []
    b10 = model.quantile(np.array(0.1))
    for form, n in _RECORDS:
        fits = _fits(model, n, form, samples, rng)
        true_rows.append(
            {
                "record": form,
                "n": n,
                "failures": round(np.mean([fit.n_failures for fit in fits])),
                "shape covered": np.mean([fit.shape_interval[0] <= SHAPE <= fit.shape_interval[1] for fit in fits]),
                "B10 covered": np.mean([fit.b10_interval[0] <= b10 <= fit.b10_interval[1] for fit in fits]),
                "does not fit": _rejected(fits),
            }
        )
    for form in ("censored", "shared inspections"):
        shares = {name: _rejected(_fits(ALL[name], 200, form, samples // 2, rng)) for name in _NOT_WEIBULL}
        false_rows.append({"record": form} | shares)
    return {
        f"A Weibull of shape {SHAPE}, {samples} samples a row": pd.DataFrame(true_rows),
        f'"Does not fit" under other rates, n = 200, {samples // 2} samples a cell': pd.DataFrame(false_rows),
    }
