"""How long to burn in new units, where the failure rate falls at first."""

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.randomness import as_stream
from tttbridge.common.result import Result, result
from tttbridge.common.wording import number, paragraphs
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.curve import RateCurve, rate_curve
from tttbridge.rates.curve_pieces import first_failure_age
from tttbridge.rates.curve_survival import fine_ages, lives_of

CAUGHT = 0.9  # the share of the excess early failures that a burn-in is to bring out
_SETTLED = 0.9  # of the way down, in log rate: later excess is the curve's own noise
_STILL_PRODUCTIVE = 0.5  # a burn-in goes on while the excess rate is this share of its average so far
_MOST_REMOVED = 0.5  # a burn-in that costs more of the units is no remedy
_LATEST_ORIGIN = 0.1  # of the burn-in time: if observation began later, the early failures were not seen
_DRAWS = 999


@result
class BurnInResult(Result):
    """A burn-in that brings out nine in ten of the early failures, those in excess of the settled rate.

    Attributes
    ----------
    time : float
        Its length, under the conditions in which the data were gathered.
    removed : float
        The share of units that fail during it. Units that are dead at age 0 are not counted.
    removed_interval : tuple of float
        An approximate interval for that share, at the level 1 - `alpha`.
    rate_during, rate_after : float
        The average failure rate during the burn-in, and that of the phase in which the fall ends.
    practical : bool
        False if it would remove more than half of the units.
    alpha : float
        One minus the level of the interval.

    Examples
    --------
    >>> import numpy as np
    >>> import tttbridge as tb
    >>> rng = np.random.default_rng(0)
    >>> life = np.where(rng.random(500) < 0.2, 10, 1000) * rng.exponential(size=500)
    >>> 15 < tb.analyze(life, tests=False).burn_in.time < 60
    True
    """

    time: float
    removed: float
    removed_interval: tuple[float, float]
    rate_during: float
    rate_after: float
    practical: bool
    alpha: float

    def to_frame(self) -> pd.DataFrame:
        """One row: `time`, `removed`, `removed_lower`, `removed_upper`, `rate_during` and `rate_after`."""
        low, high = self.removed_interval
        row = {"time": self.time, "removed": self.removed, "removed_lower": low, "removed_upper": high}
        return pd.DataFrame([row | {"rate_during": self.rate_during, "rate_after": self.rate_after}])

    def sentence(self, unit: str = "") -> str:
        """The advice in one line, with ages in `unit`."""
        age = f"age {number(float(f'{self.time:.2g}'))} {unit}".rstrip()
        share, low, high = (f"{number(100 * value, 2)}%" for value in (self.removed, *self.removed_interval))
        if not self.practical:
            return f"Burn-in is no remedy: the rate settles only at about {age}, when {share} of units have failed."
        return f"Burn-in to about {age} would catch most early failures, and remove {share} of units ({low} to {high})."

    def summary(self) -> str:
        return paragraphs(self.sentence(), [])


def burn_in_advice(
    data: Lifetimes, regions: pd.DataFrame, phases: pd.DataFrame, alpha: float = 0.05, curve: RateCurve | None = None
) -> BurnInResult | None:
    """None unless the verdict's `regions` begin with a fall that was seen from new. `curve` is that of the data."""
    if regions.empty or regions["direction"].iloc[0] != "decreasing":
        return None
    rates = phases["rate"].to_numpy()
    lowest = int(np.argmax(np.r_[np.diff(rates) >= 0, True]))
    if not lowest:
        return None
    curve = curve or rate_curve(data, alpha)
    # A last phase without failures has a rate of 0; half a failure keeps its logarithm finite.
    settled = max(rates[lowest], 0.5 / phases["exposure"].iloc[lowest])
    ages = fine_ages(curve)
    time = _end_of_excess(curve, ages[ages <= phases["end"].iloc[lowest]], rates[0], settled)
    if time is None or data.origin > _LATEST_ORIGIN * time:
        return None
    falls = phases.iloc[1 : lowest + 1]
    at_step = falls["start"][(falls["start_lower"] <= time) & (time <= falls["start_upper"])]
    # One change gets one age: a burn-in that ends at a step ends where the phases put that step.
    time = float(at_step.iloc[-1]) if len(at_step) else time
    if data.has_intervals:
        # Nothing shows when within the first interval its failures came.
        time = max(time, first_failure_age(data))
    drawn = lives_of(curve, curve.draw(_DRAWS, as_stream(None)))
    end = np.abs(drawn.ages - time).argmin()
    low, removed, high = np.quantile(drawn.failed[:, end], [alpha / 2, 0.5, 1 - alpha / 2]).tolist()
    return BurnInResult(
        time=time,
        removed=removed,
        removed_interval=(low, high),
        rate_during=removed / float(np.median(drawn.area[:, end]) - ages[0]),
        rate_after=float(settled),
        practical=removed <= _MOST_REMOVED,
        alpha=alpha,
    )


def _end_of_excess(curve: RateCurve, ages: Array, first: float, settled: float) -> float | None:
    """Where to stop, as the rate falls from about `first` to `settled`. None if the curve shows no excess."""
    lengths = np.diff(ages)
    rate = curve.rates_at(ages[:-1] + lengths / 2, curve.log_band[1])
    trough = int(np.argmin(rate / np.maximum.accumulate(rate)))
    place = np.arange(len(rate))
    low_enough = (place > np.argmax(rate[: trough + 1])) & (rate <= settled**_SETTLED * first ** (1 - _SETTLED))
    down = np.maximum.accumulate(low_enough | (place >= trough))
    excess = np.where(down, 0, np.maximum(rate - settled, 0))
    brought_out = np.cumsum(excess * lengths)
    if not brought_out[-1]:
        return None
    average = brought_out / (ages[1:] - ages[0])
    done = (brought_out >= CAUGHT * brought_out[-1]) & (np.r_[excess[1:], 0] < _STILL_PRODUCTIVE * average)
    return float(ages[1:][np.argmax(done)])
