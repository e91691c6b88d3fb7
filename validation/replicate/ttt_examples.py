"""Table 1 and Examples 1 to 5 of TTT-SiZer."""

import math
import warnings
from typing import NamedTuple

import numpy as np

import tttbridge as tb
from tttbridge import exptest
from tttbridge.common.arrays import Array
from validation.replicate.reading import decision
from validation.replicate.runner import Runner, Simulation
from validation.replicate.ttt_tables import PAPER_SAMPLES, Conventions, authors_signs
from validation.replicate.verdicts import (
    Comparison,
    claims,
    compare_claims,
    compare_mean,
    compare_normal,
    compare_share,
    decimals,
    published,
)

AIRCRAFT = "aircraft_accidents"
NO_AIRCRAFT = f"The aircraft data are not bundled: name the folder that holds {AIRCRAFT}.csv with --outside."
REPEATS = 200
CHUNK = 100
QUICK_SHARE = 4


class Example(NamedTuple):
    data: str
    conventions: Conventions
    map: str = "sizer2"


# No settings are known for Examples 1 and 2, which get those of Example 4, the nearest in size.
EXAMPLES = {
    1: Example(AIRCRAFT, Conventions(21, 0.1)),
    2: Example("electrical_system", Conventions(21, 0.1)),
    3: Example("aarset", Conventions(50, 2 / 49, degree=3)),
    4: Example("leukemia", Conventions(21, 0.1)),
    5: Example("tractor_brakes", Conventions(51, 2 / 50, degree=3), "sizer0"),
}
CAUSES = {(3, "pvalue"): "Not established. Hardly any exponential sample has as many significant pixels as these data."}


def lifetimes(runner: Runner, name: str) -> Array | None:
    """The times alone: as in the paper, the eight running units of Example 2 count as failures."""
    if name != AIRCRAFT:
        return tb.datasets.load(name)["time"].to_numpy(float)
    if runner.outside is None or not (path := runner.outside / f"{name}.csv").is_file():
        return None
    table = tb.read_table(path)
    if "time" not in table:
        raise tb.DataError(f"--outside: {path} needs a column headed time.")
    return tb.ttt(table["time"]).to_frame()["time"].to_numpy()[1:]


def _how_printed(printed: str, ours: float) -> str:
    unit = 10.0 ** -decimals(printed)
    if 0 <= abs(ours) - abs(float(printed)) < unit:
        return "The print cuts the digits off, where elsewhere it rounds."
    return "Misprint: the last digit is one out." if abs(ours - float(printed)) < 1.5 * unit else ""


def table_1(runner: Runner, target: str) -> list[Comparison]:
    comparisons = []
    for row in published(target).to_dict("records"):
        times = tb.datasets.load(row["data"])["time"]
        if not runner.wants(len(times)):
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", exptest.ExptestWarning)  # the table prints exptest's faults too
            test = getattr(exptest, f"{row['test']}_exp_test")(times)
        for value, ours in (("statistic", test.statistic), ("pvalue", test.pvalue)):
            cell = {"data": row["data"], "test": row["test"], "value": value}
            if value == "pvalue" and test.nrepl:
                comparisons.append(compare_share(cell, row[value], ours, test.nrepl, test.nrepl))
            else:
                comparisons.append(Comparison(cell, row[value], ours, cause=_how_printed(row[value], ours)))
    return comparisons


def statistics(
    first: int, count: int, seed: np.random.SeedSequence, example: Example, n: int, times: tuple[float, ...] | None
) -> Array:
    """T2 of Algorithm 2 or T0 of Algorithm 3: of `times` with fresh resamples, or else of exponential samples."""
    stream, shares = np.random.default_rng(seed), []
    for _ in range(count):
        sample = stream.standard_exponential(n) if times is None else np.array(times)
        (signs,) = authors_signs(sample, stream, example.conventions, (example.map,))
        shares.append(((signs if example.map == "sizer0" else np.abs(signs)) == 1).mean())
    return np.array(shares)


def example(runner: Runner, target: str) -> list[Comparison]:
    """The statistic varies with the resamples behind its variances: ours is a mean over many sets, theirs one."""
    number, printed = int(target[-1]), claims(target)
    times = lifetimes(runner, EXAMPLES[number].data)
    if times is None:
        return compare_claims(target, dict.fromkeys(printed), dict.fromkeys(printed, NO_AIRCRAFT))
    settings, share = {"example": EXAMPLES[number], "n": len(times)}, QUICK_SHARE if runner.quick else 1
    simulations = {
        "observed": Simulation(statistics, settings | {"times": tuple(times.tolist())}, REPEATS // share, CHUNK),
        "null": Simulation(statistics, settings | {"times": None}, PAPER_SAMPLES // share, CHUNK),
    }
    observed, null = runner.simulate(target, simulations).values()
    pvalues = (null > observed[:, None]).mean(axis=1)
    pvalue, comparisons = float(pvalues.mean()), []
    for claim, value in printed.items():
        cell = {"claim": claim}
        if claim == "statistic":
            comparison = compare_mean(cell, value, observed, 1)
        elif claim == "pvalue":
            binomial = compare_share(cell, value, pvalue, len(null), PAPER_SAMPLES).error or 0
            comparison = compare_normal(cell, value, pvalue, math.hypot(binomial, pvalues.std()))
        else:
            comparison = Comparison(cell, value, decision(pvalue))
        comparisons.append(comparison.because(CAUSES.get((number, claim), "")))
    return comparisons
