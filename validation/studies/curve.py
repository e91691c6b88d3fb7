"""The error of the rate curve beside R's bshazard and muhaz, the coverage of its band, and its accord with the verdict.

The peers' columns are empty unless R finds both packages on its library path.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.curve import rate_curve
from validation.hazards import ALL, FORMS, HELD_OUT, OTHERS, STANDARD, Hazard, weibull

_PEERS = """
if (!suppressMessages(require(bshazard) && require(muhaz))) quit(status = 3)
ages <- scan("ages.txt", quiet = TRUE)
units <- read.csv("units.csv")
for (one in split(units, units$sample)) {
  spline <- try(bshazard(Surv(time, event) ~ 1, data = one, verbose = FALSE), silent = TRUE)
  kernel <- muhaz(one$time, one$event)
  first <- if (inherits(spline, "try-error")) ages * NaN else approx(spline$time, spline$hazard, ages, rule = 2)$y
  cat(first, approx(kernel$est.grid, kernel$haz.est, ages, rule = 2)$y, "\\n", file = "rates.txt", append = TRUE)
}
"""
_IN_EVERY_FORM = ("constant", "Weibull(2)", "bathtub", "level, then rising")


def _ages(model: Hazard) -> Array:
    first, last = model.quantile(np.array([0.05, 0.85]))
    return np.linspace(first, last, 41)


def _ours(model: Hazard, samples: list[Lifetimes]) -> tuple[float, float]:
    """The mean relative error, and the share of ages at which the band covers, among the ages observed."""
    ages = _ages(model)
    curves = pd.concat([rate_curve(data).to_frame(ages).assign(true=model.rate(ages)) for data in samples]).dropna()
    return (curves.rate / curves.true - 1).abs().mean(), curves.true.between(curves.lower, curves.upper).mean()


def _peers(model: Hazard, samples: list[Lifetimes]) -> Array:
    """The mean relative errors of bshazard and muhaz at their defaults, without the samples on which one fails."""
    if not shutil.which("Rscript"):
        return np.full(2, np.nan)
    ages = _ages(model)
    units = [pd.DataFrame({"sample": i, "time": data.time, "event": 1 * data.event}) for i, data in enumerate(samples)]
    with tempfile.TemporaryDirectory() as folder:
        pd.concat(units).to_csv(Path(folder, "units.csv"))
        np.savetxt(Path(folder, "ages.txt"), ages)
        Path(folder, "peers.R").write_text(_PEERS)
        done = subprocess.run(["Rscript", "peers.R"], cwd=folder, capture_output=True)
        if done.returncode == 3:
            return np.full(2, np.nan)
        done.check_returncode()
        rates = np.loadtxt(Path(folder, "rates.txt")).reshape(-1, 2, len(ages))
    return np.nanmean(np.abs(rates / model.rate(ages) - 1), axis=(0, 2))


def against_peers(n_samples: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(1), []
    for group, models in {"standard": STANDARD, "other": OTHERS, "held out": HELD_OUT}.items():
        for name, model in models.items():
            samples = [model.sample(300, "censored", rng) for _ in range(n_samples)]
            (error, covered), peers = _ours(model, samples), _peers(model, samples)
            errors = {"tttbridge": error, "bshazard": peers[0], "muhaz": peers[1], "ratio": error / peers.min()}
            rows.append({"set": group, "rate": name} | errors | {"band covers": covered})
    return pd.DataFrame(rows)


def by_form(n_samples: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(2), []
    for form, n in [("censored", 30), ("censored", 10_000), *((form, 300) for form in FORMS[1:])]:
        row: dict[str, object] = {"record": form, "n": n}
        for name in _IN_EVERY_FORM:
            error, covered = _ours(ALL[name], [ALL[name].sample(n, form, rng) for _ in range(n_samples)])
            row[name] = f"{error:.3f}; {covered:.2f}"
        rows.append(row)
    return pd.DataFrame(rows)


def against_verdict(n_samples: int) -> pd.DataFrame:
    """Among samples with the verdict "constant": does a level line fit in the band, and how far does the curve move?"""
    rng, rows = np.random.default_rng(3), []
    for shape, n in ((1, 20), (1, 200), (1.3, 50)):
        level, folds = [], []
        for _ in range(n_samples):
            data = weibull(shape).sample(n, "complete", rng)
            if tb.ttt_sizer(data).shape == "constant":
                curve = rate_curve(data).to_frame()
                level.append(curve.lower.max() <= curve.upper.min())
                middle = curve.rate[curve.time.between(*np.quantile(data.time, [0.05, 0.95]))]
                folds.append(middle.max() / middle.min())
        typical, large = np.quantile(folds, [0.5, 0.95])
        found = {"a level line fits": np.mean(level), "median fold": typical, "95% point of fold": large}
        rows.append({"Weibull shape": shape, "n": n, "verdicts of constant": len(level)} | found)
    return pd.DataFrame(rows)


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    few, many = (3, 20) if quick else (30, 200)
    return {
        f"Mean relative error at n = 300, a quarter censored, {few} samples a row": against_peers(few),
        f"Mean relative error; and coverage of the band, {few} samples a cell": by_form(few),
        f"The curve where the verdict finds no change, {many} samples a row": against_verdict(many),
    }
