"""How exptest 1.2 behaves, as its help pages describe and its outputs show: faults included."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array, batches
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Data
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality import laws, statistics
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.exponentiality.laws import NullLaw, normal
from tttbridge.exponentiality.nulls import Continuous
from tttbridge.exponentiality.plan import LARGE, most_resamples
from tttbridge.exponentiality.sample import require_testable
from tttbridge.exponentiality.simulation import BATCH_VALUES
from tttbridge.exptest.faults import ROSSBERG_LIMIT, ExptestWarning, faults
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions


@result
class ExptestResult(Result):
    """What exptest 1.2 returns.

    Attributes
    ----------
    name, title
        The test's short name, and its authors' names.
    statistic, pvalue
        exptest's numbers. `p_value` is another name for the second.
    method
        "exact", "asymptotic" or "simulated".
    nrepl
        The number of simulated samples; 0 where nothing was simulated.
    parameters
        The tuning parameter as it was used, if the test has one.
    notes
        The faults of exptest that touch this result, and notes on the data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> result = tb.exptest.gini_exp_test(tb.datasets.load("tractor_brakes"))
    >>> round(result.statistic, 3), result.method
    (0.368, 'asymptotic')
    """

    name: str
    title: str
    statistic: float
    pvalue: float
    method: str
    nrepl: int
    parameters: dict[str, float]
    notes: tuple[str, ...]

    @property
    def p_value(self) -> float:
        """R's `p.value`."""
        return self.pvalue

    def to_frame(self) -> pd.DataFrame:
        row = {"statistic": self.statistic, "pvalue": self.pvalue, "method": self.method, "note": " ".join(self.notes)}
        return pd.DataFrame(row, index=pd.Index([self.name], name="test"))

    def summary(self) -> str:
        line = f"statistic = {self.statistic:.5g}, p-value = {self.pvalue:.4g} ({self.method})"
        return wording.paragraphs(f"{self.title} test for exponentiality, as in exptest 1.2", [line], self.notes)


def _rossberg(x: Array) -> float:
    """On unsorted times. exptest's outputs carry the rounding errors of a triple's gap taken as sum - 2 min - max."""
    n, ordered = len(x), np.sort(x)
    if n > ROSSBERG_LIMIT:
        return 0.0 if n <= ROSSBERG_LIMIT + 2 else math.nan
    excess = 0
    for middle in range(1, n - 1):
        first, second, third = x[:middle, None], x[middle], x[middle + 1 :]
        low, high = np.minimum(np.minimum(first, second), third), np.maximum(np.maximum(first, second), third)
        median = np.clip(third, np.minimum(first, second), np.maximum(first, second))
        gaps = (median - low, first + second + third - 2 * low - high)
        excess += (ordered.searchsorted(gaps[0], "right") - ordered.searchsorted(gaps[1], "right")).sum()
    return float(CATALOGUE["rossberg"].statistic(ordered) + excess / (n * math.comb(n, 3)))


def _statistic(name: str, x: Array, tuning: dict[str, Any]) -> Array:
    if name in ("hegazy1", "hegazy2"):
        return statistics.quantile_distance(x, int(name[-1]))
    return CATALOGUE[name].statistic(x, **tuning)


def _null_statistic(name: str, x: Array, tuning: dict[str, Any]) -> Array:
    if name != "cvm":
        return _statistic(name, x, tuning)
    batch = Batch(x)
    batch.fitted = -np.expm1(-batch.mean)
    return statistics.cvm(batch)


def _simulated_pvalue(name: str, null: Array, observed: float) -> float:
    """exptest's own counts, with no allowance for ties or for the observed sample: not `monte_carlo_pvalue`."""
    if math.isnan(observed):
        return math.nan
    if name in ("ahsanullah", "co", "ep", "kochar", "gini"):
        centre = 0.5 if name == "gini" else 0
        return float(np.mean(np.abs(null - centre) > abs(observed - centre)))
    if name == "moran":
        return float(np.mean(np.abs(null) < 1))
    if name == "shapiro":
        return float(np.mean(null < observed))
    above = float(np.mean(null > observed))
    return 2 * min(above, 1 - above) if name in ("pietra", "we") else above


# Where exptest's law is not the catalogue's, or is used beyond the catalogue's range.
_LAWS: dict[str, Callable[..., NullLaw]] = {
    "ahsanullah": lambda n: normal(0, 647 / 4725 / n),
    "atkinson": lambda n, p: normal(0, laws.atkinson_variance(p) if p > -0.5 else math.nan),
    "deshpande": lambda n, b: normal(1 / (b + 1), laws.deshpande_variance(b) / n),
    "epstein": lambda n: laws.shifted_gamma(n - 1, 2 * (n - 1), math.sqrt(8 / (n - 1))),
    "kochar": lambda n: normal(0, 1),
    "lorenz": lambda n, p: normal(p + (1 - p) * math.log1p(-p), 1 / n),
    "rossberg": lambda n: normal(0, 52 / 1125 / n),
}


def _closed_form_pvalue(name: str, n: int, observed: float, tuning: dict[str, Any]) -> float:
    make = _LAWS.get(name, CATALOGUE[name].law)
    law = make(n, **tuning) if make else None
    if law is None:
        raise ValueError(f"exptest has only a simulated p-value for {name}.")
    below, above = law.tails(observed)
    return float(above if name == "epstein" else 2 * min(below, above))


def _checked(name: str, x: Data, columns: TableOptions) -> Lifetimes:
    data = any_lifetimes(x, minimum=1, **columns)
    require_testable(data, f"tb.exptest.{name}_exp_test")
    sound = f'tb.exponentiality_test(x, "{name}")'
    if not data.complete:
        raise DataError(f"x: has censored or late-entered rows, which exptest cannot take. Use {sound}.")
    fewest = 3 if name in ("harris", "hollander", "rossberg") else 2
    if data.n < fewest or data.time.max() == 0:
        raise DataError(f"x: {name} needs at least {fewest} rows, and times that are not all zero. Pass more times.")
    if name in ("ahsanullah", "hollander") and data.n > LARGE:
        raise DataError(f"x: has {data.n:,} rows, and the limit for {name} is {LARGE:,}. Use gini_exp_test.")
    return data.one_a_row()


def run(
    name: str, x: Data, simulate: bool, nrepl: int, rng: Rng, columns: TableOptions, **given: float | None
) -> ExptestResult:
    options.choice("simulate_p_value", bool(simulate) if isinstance(simulate, np.bool_) else simulate, (False, True))
    test = CATALOGUE[name]
    data = _checked(name, x, columns)
    stream = as_stream(rng)
    nrepl = options.count("nrepl", nrepl, 1)
    tuning = test.tuning(data.n, given)
    statistic = _rossberg(data.raw) if name == "rossberg" else float(_statistic(name, np.sort(data.raw), tuning))
    if simulate:
        options.count(f"nrepl, for {data.n:,} times,", nrepl, 1, most_resamples(data.n, test.quadratic))
        draws = (Continuous(data.n).draw(stream, size) for size in batches(nrepl, data.n, BATCH_VALUES))
        null = np.concatenate([_null_statistic(name, samples, tuning) for samples in draws])
        pvalue = _simulated_pvalue(name, null, statistic)
        statistic = float(null[-1]) if name == "moran" else statistic
    else:
        pvalue = _closed_form_pvalue(name, data.n, statistic, tuning)
    notes = tuple(f"A fault of exptest 1.2 is reproduced: {fault}." for fault in faults(name, simulate, data))
    for note in notes:
        remedy = (
            f'tb.exponentiality_test(x, "{name}")'
            if math.isfinite(statistic) or test.quadratic
            else "tb.exponentiality_tests(x)"
        )
        warnings.warn(f"{name}_exp_test: {note} For a sound p-value use {remedy}.", ExptestWarning, stacklevel=3)
    return ExptestResult(
        name=name,
        title=test.title,
        statistic=statistic,
        pvalue=pvalue,
        method="simulated" if simulate else "exact" if test.exact else "asymptotic",
        nrepl=nrepl if simulate else 0,
        parameters=tuning,
        notes=notes + data.notes,
    )
