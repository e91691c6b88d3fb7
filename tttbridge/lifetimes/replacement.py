"""The age at which to replace working units, if any."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple, Unpack

import pandas as pd

from tttbridge.common import options
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Data, Moment, Style
from tttbridge.common.wording import paragraphs
from tttbridge.data.lifetimes import MIN_FAILURES, Lifetimes
from tttbridge.lifetimes import costs
from tttbridge.lifetimes.replacement_text import advice_lines, advice_sentence
from tttbridge.lifetimes.savings import Interval, Savings
from tttbridge.lifetimes.survival import coverage_notes, early_life_notes, unbroken_kaplan_meier
from tttbridge.lifetimes.transform import Law, is_distribution
from tttbridge.lifetimes.weibull import weibull_of
from tttbridge.rates.recording import as_recorded
from tttbridge.rates.rounding import unrounded
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.stats.distributions import rv_frozen

_DRAWS = 999
_NOTHING = 1e-9  # a saving that is only rounding error


@result
class ReplacementResult(Result):
    """Whether to replace working units before they fail, and at what age.

    Attributes
    ----------
    decision : {"replace", "run to failure", "cannot tell"}
        "run to failure" only where the data rule out a `worthwhile` saving.
    pays : bool
        Whether the decision is "replace". If not, `age` is infinite, `saving` 0, and the intervals None.
    age, interval : float, tuple of float
        The best age, and an interval for it. An infinite end means "later, if ever".
    saving, saving_interval : float, tuple of float
        The apparent saving as a share of `run_to_failure`, and an interval for the true saving at `age`.
    greatest_saving : float
        An upper bound, at the level 1 - `alpha`, on the saving at any age, observed or not.
    cost_rate, run_to_failure : float
        The cost with the advice and without it, in planned replacements per unit of time.
    pvalue : float or None
        The chance of so large an apparent saving under a constant rate; for intervals, a cautious stand-in for it.
    weibull_shape, weibull_age, weibull_saving : float or None
        What the fitted Weibull would advise. None if no Weibull fits, or if `x` was a distribution.
    cost_ratio, worthwhile, alpha, n_resamples, seed
        The settings used.
    notes : tuple of str
        What was assumed.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.age_replacement(tb.datasets.load("generator_fans"), cost_ratio=10).decision
    'cannot tell'
    """

    decision: Literal["replace", "run to failure", "cannot tell"]
    pays: bool
    age: float
    interval: Interval | None = None
    saving: float
    saving_interval: Interval | None = None
    greatest_saving: float
    cost_rate: float
    run_to_failure: float
    pvalue: float | None = None
    weibull_shape: float | None = None
    weibull_age: float | None = None
    weibull_saving: float | None = None
    cost_ratio: float
    worthwhile: float
    alpha: float
    n_resamples: int | None = None
    seed: int | None = None
    notes: tuple[str, ...] = ()
    _costs: costs.Costs
    _pointless_until: float | None = None

    def to_frame(self) -> pd.DataFrame:
        """The cost rate and apparent saving at each candidate age."""
        return pd.DataFrame({"time": self._costs.ages, "cost_rate": self._costs.rates, "saving": self._costs.savings})

    def findings(self, unit: str = "") -> list[str]:
        """The advice in sentences, the decision first, with ages in `unit`."""
        return advice_lines(self, unit)

    def sentence(self, unit: str = "") -> str:
        """The advice in one line, with ages in `unit`."""
        return advice_sentence(self, unit)

    def summary(self) -> str:
        title, *lines = self.findings()
        return paragraphs(title, lines, self.notes)

    def plot(self, *, ax: "Axes | None" = None, unit: str = "", style: Style = "colour") -> "Axes":
        """The cost against the age of replacement, in `unit`, drawn on `ax`. `style` is "colour" or "bw"."""
        from tttbridge.plots.replacement import draw_costs

        return draw_costs(self.to_frame(), self.age, self.interval, ax=ax, unit=unit, style=style)


class _Terms(NamedTuple):
    ratio: float
    worthwhile: float
    alpha: float


def age_replacement(
    x: "Data | rv_frozen",
    event: Column = None,
    entry: Moment = None,
    *,
    cost_ratio: float,
    worthwhile: float = 0.05,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    rng: Rng = None,
    heaping: bool = True,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> ReplacementResult:
    """Find the age of replacement with the least cost per unit of time, (1 + (cost_ratio - 1) F(t)) / E min(life, t).

    Parameters
    ----------
    x : array-like, DataFrame, scipy.stats.CensoredData or SciPy distribution
        Lifetimes of any form, or a life distribution that is taken as known.
    event : array-like or column name, optional
        1 for a failure and 0 for a unit that was still working. By default every unit failed.
    entry : array-like or column name, optional
        The age at which each unit came under observation.
    cost_ratio : float
        The whole cost of a failure over that of a planned replacement.
    worthwhile : float, default 0.05
        The least saving that matters, as a share of the cost of running to failure.
    alpha : float, default 0.05
        The level at which a saving must be shown or ruled out, and one minus the level of the intervals.
    n_resamples : int, default 999
        The number of plausible rate curves from which the intervals come.
    rng : int or numpy.random.Generator, optional
        The source of random draws. By default a fixed seed.
    heaping : bool, default True
        Whether to take failures heaped on round ages as rounded. False takes them as exact.
    dropna : bool, default False
        Whether to drop rows with missing values, which are otherwise refused.
    **columns
        Names of columns and how to read them, such as `time`, `lower` or `at_risk`, as in `tb.analyze`.

    Returns
    -------
    ReplacementResult
        The decision, the best age and its saving with intervals, and what a fitted Weibull would advise.

    Examples
    --------
    >>> import tttbridge as tb
    >>> advice = tb.age_replacement(tb.datasets.load("tractor_brakes"), cost_ratio=5)
    >>> advice.decision, advice.age
    ('replace', 2005.0)

    References
    ----------
    Barlow and Proschan (1965), Mathematical Theory of Reliability. The formulas are in docs/methods/replacement.md.
    """
    terms = _Terms(
        ratio=options.between("cost_ratio", cost_ratio, 0, 1e12),
        worthwhile=options.between("worthwhile", worthwhile, 0, 1),
        alpha=options.between("alpha", alpha, 0, 1),
    )
    n_draws = _DRAWS if n_resamples is None else options.count("n_resamples", n_resamples, 19)
    if is_distribution(x):
        curve = costs.model_costs(Law.of(x), terms.ratio)
        return _decided(curve, terms, significant=True, greatest_saving=max(float(curve.savings.max()), 0.0))
    given = any_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES, **columns)
    return _from_data(given, terms, heaping, n_draws, rng)


def _decided(curve: costs.Costs, terms: _Terms, *, significant: bool, greatest_saving: float) -> ReplacementResult:
    pays = significant and bool(curve.savings.max() > _NOTHING)
    return ReplacementResult(
        decision="replace" if pays else "run to failure" if greatest_saving < terms.worthwhile else "cannot tell",
        pays=pays,
        age=float(curve.ages[curve.best]) if pays else math.inf,
        saving=float(curve.savings.max()) if pays else 0.0,
        greatest_saving=max(greatest_saving, float(curve.savings.max())) if pays else greatest_saving,
        cost_rate=float(curve.rates.min()) if pays else curve.baseline,
        run_to_failure=curve.baseline,
        cost_ratio=terms.ratio,
        worthwhile=terms.worthwhile,
        alpha=terms.alpha,
        _costs=curve,
    )


def _from_data(given: Lifetimes, terms: _Terms, heaping: bool, n_draws: int, rng: Rng) -> ReplacementResult:
    stream, recorded = as_stream(rng), as_recorded(given, heaping)
    for_curve = unrounded(recorded).data if heaping else recorded.data
    savings = Savings(for_curve, recorded.n_zeros, terms.ratio)
    pvalue = None
    if recorded.data.has_intervals:
        curve, survival = savings.estimate()
    else:
        evened = given.evened()
        survival = unbroken_kaplan_meier(evened)
        curve = costs.sample_costs(survival, evened.origin, costs.tail_life(evened), terms.ratio)
        pvalue = costs.saving_pvalue(evened, survival, terms.ratio, stream)
    outlook = savings.outlook(curve.ages[curve.best], terms.alpha, n_draws, stream)
    pvalue = outlook.doubt if pvalue is None else pvalue
    advice = _decided(curve, terms, significant=pvalue <= terms.alpha, greatest_saving=outlook.greatest_saving)
    notes = [*given.notes, *filter(None, [recorded.coarsening])]
    notes += [*coverage_notes(given, survival), *early_life_notes(given, survival)]
    if advice.pays:
        interval = _taking_in(outlook.age_interval, advice.age)
        # Smooth curves round off a corner in the rate, and with it some saving. Kaplan and Meier's estimate does not.
        most = max(min(advice.saving + outlook.headroom, 1 - 1 / terms.ratio), outlook.saving_interval[1])
        saving_interval = _taking_in((outlook.saving_interval[0], most), advice.saving)
        advice = replace(advice, interval=interval, saving_interval=saving_interval)
        if not survival.reaches_tail:
            notes.append("The saving assumes that the rate of the last few failures goes on beyond the ages observed.")
            if interval[1] >= survival.ages[-1]:
                notes.append("The best age may lie beyond the ages observed.")
    pointless = outlook.greatest_observed < terms.worthwhile and not survival.reaches_tail
    return replace(
        _with_weibull(advice, for_curve),
        pvalue=pvalue if terms.ratio > 1 else None,
        n_resamples=n_draws,
        seed=seed_of(rng),
        notes=tuple(notes),
        _pointless_until=float(given.time.max()) if pointless else None,
    )


def _taking_in(interval: Interval, estimate: float) -> Interval:
    return min(interval[0], estimate), max(interval[1], estimate)


def _with_weibull(advice: ReplacementResult, data: Lifetimes) -> ReplacementResult:
    try:
        fit = weibull_of(data, advice.alpha)
    except DataError:
        return advice
    if fit.fits is False:
        return advice
    age, saving = costs.weibull_optimum(fit.shape, fit.scale, advice.cost_ratio)
    return replace(advice, weibull_shape=fit.shape, weibull_age=age, weibull_saving=saving)
