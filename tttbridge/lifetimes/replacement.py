"""The age at which to replace working units, if any."""

import math
from typing import TYPE_CHECKING, Any

import pandas as pd

from tttbridge.common import options
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.common.result import Result, result
from tttbridge.common.wording import number, p_text, paragraphs
from tttbridge.data.lifetimes import MIN_FAILURES
from tttbridge.lifetimes import costs
from tttbridge.lifetimes.survival import coverage_notes, early_life_notes, unbroken_kaplan_meier
from tttbridge.lifetimes.transform import Law, is_distribution
from tttbridge.tables.lifetimes import as_lifetimes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result
class ReplacementResult(Result):
    """Cost rates are in planned replacements per unit of time; `saving` is a share of `run_to_failure`.

    Unless replacing early `pays`, `age` is infinite and `saving` 0. `pvalue` is the chance of so large an apparent
    saving under a constant rate. `interval` bounds the best age, and `saving_interval` the true saving at `age`.
    """

    pays: bool
    age: float
    interval: tuple[float, float] | None
    saving: float
    saving_interval: tuple[float, float] | None
    cost_rate: float
    run_to_failure: float
    pvalue: float | None
    cost_ratio: float
    alpha: float
    n_resamples: int | None
    seed: int | None
    notes: tuple[str, ...]
    _costs: costs.Costs

    def to_frame(self) -> pd.DataFrame:
        """The cost rate and apparent saving at each candidate age."""
        return pd.DataFrame({"time": self._costs.ages, "cost_rate": self._costs.rates, "saving": self._costs.savings})

    def findings(self, unit: str = "") -> list[str]:
        """The advice in sentences, the decision first."""
        premise = f"With a failure costing {number(self.cost_ratio)} times a planned replacement"
        if not self.pays:
            advice = "Replacing early does not pay" + ("" if self.pvalue is None else " on this evidence")
            if self.pvalue is None or self._costs.savings.max() < 1e-9:
                return [f"{advice}: run to failure.", f"{premise}, no age is cheaper."]
            apparent = f"the best age appears to save {self._costs.savings.max():.1%}"
            return [f"{advice}: run to failure.", f"{premise}, {apparent}, as chance can ({p_text(self.pvalue)})."]
        lines = [
            f"Replace working units at age {number(self.age, 3 if self.interval else 5)} {unit}".strip() + ".",
            f"{premise}, that saves about {self.saving:.1%} of the cost of running to failure.",
        ]
        if self.interval and self.saving_interval:
            (low, high), (least, most) = self.interval, self.saving_interval
            ages = f"{number(low)} to {number(high)}" if math.isfinite(high) else f"{number(low)} or later, if ever"
            lines.append(f"Approximate {1 - self.alpha:.0%} intervals: age {ages}; saving {least:.1%} to {most:.1%}.")
        return lines

    def summary(self) -> str:
        title, *lines = self.findings()
        return paragraphs(title, lines, self.notes)

    def plot(self, *, ax: "Axes | None" = None, unit: str = "") -> "Axes":
        from tttbridge.plots.replacement import draw_costs

        return draw_costs(self.to_frame(), self.age, self.interval, ax=ax, unit=unit)


def age_replacement(
    x: Any,
    event: Any = None,
    entry: Any = None,
    *,
    cost_ratio: float,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    rng: Rng = None,
    dropna: bool = False,
) -> ReplacementResult:
    """The age that minimises (1 + (cost_ratio - 1) F(t)) / E min(life, t), from lifetimes or a SciPy distribution.

    `cost_ratio` is the whole cost of a failure over that of a planned replacement. From data, early replacement is
    advised only if the saving is significant at `alpha`; intervals come from 999 resamples (199 past 20,000 units).
    """
    ratio, alpha = options.between("cost_ratio", cost_ratio, 0, 1e12), options.between("alpha", alpha, 0, 1)
    if n_resamples is not None:
        n_resamples = options.count("n_resamples", n_resamples, 19)
    interval = saving_interval = pvalue = seed = None
    notes: list[str] = []
    if is_distribution(x):
        curve, n_resamples = costs.model_costs(Law.of(x), ratio), None
        pays = bool(curve.savings.max() > 1e-9)
    else:
        data, stream = as_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES).evened(), as_stream(rng)
        survival, seed = unbroken_kaplan_meier(data), seed_of(rng)
        curve = costs.sample_costs(survival, data.origin, costs.tail_life(data)[0], ratio)
        pvalue = costs.saving_pvalue(data, survival, ratio, stream) if ratio > 1 else None
        pays = bool(pvalue is not None and pvalue <= alpha and curve.savings.max() > 1e-9)
        notes = [*data.notes, *coverage_notes(data, survival), *early_life_notes(data, survival)]
        n_resamples = (n_resamples or (999 if data.n <= 20_000 else 199)) if pays else None
        if n_resamples:
            interval, saving_interval = costs.bootstrap_intervals(data, curve, ratio, alpha, n_resamples, stream)
        if interval and not survival.reaches_tail:
            notes.append("The saving assumes that the rate of the last few failures goes on beyond the ages observed.")
            if interval[1] >= survival.ages[-1]:
                notes.append("The best age may lie beyond the ages observed.")
    return ReplacementResult(
        pays=pays,
        age=float(curve.ages[curve.best]) if pays else math.inf,
        interval=interval,
        saving=float(curve.savings.max()) if pays else 0.0,
        saving_interval=saving_interval,
        cost_rate=float(curve.rates.min()) if pays else curve.baseline,
        run_to_failure=curve.baseline,
        pvalue=pvalue,
        cost_ratio=ratio,
        alpha=alpha,
        n_resamples=n_resamples,
        seed=seed,
        notes=tuple(notes),
        _costs=curve,
    )
