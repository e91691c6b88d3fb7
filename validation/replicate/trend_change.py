"""Tables 1 to 5 of Izadi and Fathimanesh, on testing for a change of trend in the mean time to failure."""

from typing import Any

import numpy as np
from scipy import stats

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.exponentiality import critical_values
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.exponentiality.laws import aarset_probabilities
from validation.replicate.runner import Runner, Simulation
from validation.replicate.verdicts import Comparison, compare_quantile, compare_share, published

PAPER_SAMPLES = 10_000
QUICK_SAMPLES = 2_000
LEVELS = ("0.01", "0.025", "0.05", "0.1")
# kappa* twice: as printed, which Table 2 follows, and as -min zeta, which Tables 3 and 5 follow.
STATISTICS: dict[str, tuple[str, dict[str, Any]]] = {
    name: (name, {}) for name in ("idmttf", "dimttf", "na_bfr", "na_ubfr", "aarset")
} | {"dimttf-zeta": ("dimttf", {"form": "zeta"})}
REPEATED_COLUMN = "Misprint: the column of gamma* repeats that of G_n."
KNOWN = {
    ("beta", "0.3", "60", "0.1", "aarset"): "Probably a misprint of 0.9784: the same samples agree at the other levels."
}


def statistics(first: int, count: int, seed: np.random.SeedSequence, n: int, model: str, parameter: float) -> Array:
    """Samples x STATISTICS."""
    distribution = {
        "null": lambda _: tb.models.exponential(),
        "beta": tb.models.exponential_power,
        "sigma": lambda sigma: tb.models.lognormal(sigma, mu=0),
    }[model](parameter)
    batch = Batch(np.sort(distribution.rvs(size=(count, n), random_state=np.random.default_rng(seed))))
    return np.column_stack([CATALOGUE[name].statistic(batch, **tuning) for name, tuning in STATISTICS.values()])


def _simulate(runner: Runner, title: str, cells: set[tuple[int, str, float]]) -> dict[Any, dict[str, Array]]:
    samples = QUICK_SAMPLES if runner.quick else PAPER_SAMPLES
    simulations = {
        (n, model, parameter): Simulation(
            statistics, {"n": n, "model": model, "parameter": parameter}, samples, samples
        )
        for n, model, parameter in sorted(cells)
    }
    drawn = runner.simulate(title, simulations)
    return {key: dict(zip(STATISTICS, values.T, strict=True)) for key, values in drawn.items()}


def _rows(runner: Runner, target: str) -> list[dict[str, str]]:
    return [row for row in published(target).to_dict("records") if runner.wants(int(row["n"]))]


def _null(n: str) -> tuple[int, str, float]:
    return int(n), "null", 0.0


def _asymptotic_points() -> dict[str, float]:
    points = critical_values("idmttf", 1000, alpha=map(float, LEVELS), method="asymptotic")["upper"]
    return dict(zip(LEVELS, points, strict=True))


def table_1(runner: Runner, target: str) -> list[Comparison]:
    printed = published(target).iloc[0]
    return [Comparison({"alpha": alpha}, printed[alpha], point) for alpha, point in _asymptotic_points().items()]


def table_2(runner: Runner, target: str) -> list[Comparison]:
    rows, points = _rows(runner, target), _asymptotic_points()
    drawn, comparisons = _simulate(runner, target, {_null(row["n"]) for row in rows}), []
    for row in rows:
        null = drawn[_null(row["n"])][row["test"]]
        for alpha in LEVELS:
            cell = {"test": row["test"], "n": int(row["n"]), "alpha": alpha}
            comparisons.append(compare_share(cell, row[alpha], (null > points[alpha]).mean(), len(null), PAPER_SAMPLES))
    return comparisons


def _as_tabulated(test: str) -> str:
    return "dimttf-zeta" if test == "dimttf" else test


def table_3(runner: Runner, target: str) -> list[Comparison]:
    rows = _rows(runner, target)
    drawn = _simulate(runner, target, {_null(row["n"]) for row in rows})
    return [
        compare_quantile(
            {"test": row["test"], "n": int(row["n"]), "alpha": alpha},
            row[alpha],
            drawn[_null(row["n"])][_as_tabulated(row["test"])],
            1 - float(alpha),
            PAPER_SAMPLES,
        )
        for row in rows
        for alpha in LEVELS
    ]


def power_at_simulated_point(null: Array, alternative: Array, alpha: float) -> tuple[float, float]:
    """The power, and its variance times the number of samples: binomial, plus what the critical point's error adds."""
    size, ordered = len(null), np.sort(alternative)
    levels = stats.beta.ppf((np.arange(200) + 0.5) / 200, (1 - alpha) * size, alpha * size + 1)
    powers = 1 - ordered.searchsorted(np.quantile(null, np.r_[1 - alpha, levels]), "right") / len(ordered)
    return powers[0], powers[0] * (1 - powers[0]) + size * powers[1:].var()


def randomised_power(values: Array, n: int, alpha: float, upper: bool) -> tuple[float, float]:
    """The mean and variance of the chance that Aarset's randomised test rejects."""
    order = slice(None, None, -1 if upper else 1)
    mass = aarset_probabilities(n)[order]
    chance = np.clip((alpha - (mass.cumsum() - mass)) / np.maximum(mass, 1e-300), 0, 1)[order][values.astype(int)]
    return chance.mean(), chance.var()


def power_table(runner: Runner, target: str) -> list[Comparison]:
    """Table 4 or 5."""
    rows, (model, _, _, *tests) = _rows(runner, target), published(target).columns
    cells = {_null(row["n"]) for row in rows} | {(int(row["n"]), model, float(row[model])) for row in rows}
    drawn, comparisons = _simulate(runner, target, cells), []
    for row in rows:
        n, alpha = int(row["n"]), float(row["alpha"])
        for test in tests:
            values = drawn[n, model, float(row[model])][_as_tabulated(test)]
            if test == "aarset":
                power, variance = randomised_power(values, n, alpha, upper=model == "beta")
            else:
                power, variance = power_at_simulated_point(drawn[_null(row["n"])][_as_tabulated(test)], values, alpha)
            # The number of plain trials that would give the same variance.
            worth = power * (1 - power) / variance if variance > 1e-12 and 0 < power < 1 else 1
            cell = {model: row[model], "n": n, "alpha": row["alpha"], "test": test}
            comparison = compare_share(cell, row[test], power, worth * len(values), worth * PAPER_SAMPLES)
            repeated = test == "idmttf" and row[test] == row["aarset"] != "1.000"
            known = KNOWN.get((model, row[model], row["n"], row["alpha"], test), "")
            comparisons.append(comparison.because(REPEATED_COLUMN if repeated else known))
    return comparisons
