"""How much age replacement may save, and at what age, over the rate curves that the data leave plausible."""

import math
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array, slices
from tttbridge.common.monte_carlo import monte_carlo_pvalue
from tttbridge.common.randomness import Stream
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.costs import TAIL_FAILURES, Costs, cost_rate
from tttbridge.lifetimes.survival import Survival
from tttbridge.rates.curve import rate_curve
from tttbridge.rates.curve_survival import Lives, fine_ages, lives_of
from tttbridge.rates.pieces import failed_by

Interval = tuple[float, float]


class Outlook(NamedTuple):
    """What the plausible curves say of replacing at one age, and of the best age.

    `greatest_saving` bounds the saving at any age, whatever the rate does past the oldest age observed, and
    `greatest_observed` does so if the rate then stays level. `doubt` is the share of curves on which nothing is saved.
    `headroom` is how far the saving may exceed an estimate of it.
    """

    age_interval: Interval
    saving_interval: Interval
    greatest_saving: float
    greatest_observed: float
    doubt: float
    headroom: float


class Savings:
    """Costs at the cost ratio `ratio`, for lifetimes of any form beside which `n_zeros` units failed at age 0."""

    def __init__(self, data: Lifetimes, n_zeros: int, ratio: float) -> None:
        self.curve, self.ratio = rate_curve(data), ratio
        self.n_zeros, self.n_working = n_zeros, data.n
        self.ages = fine_ages(self.curve)
        to_come = data.n_failures - failed_by(data, self.ages[1:])
        self.recent = max(int((to_come >= TAIL_FAILURES).sum()) - 1, 0)
        self.last_failure = float(data.time[data.event].max())

    def estimate(self) -> tuple[Costs, Survival]:
        """The costs under the curve itself, and its survival up to the last failure."""
        lives = self._lives(self.curve.log_band[1], np.array(self.n_zeros / (self.n_zeros + self.n_working)))
        costs = Costs(
            lives.ages, cost_rate(lives.failed, lives.area, self.ratio), self.ratio / self._mean(lives).item()
        )
        seen = lives.ages <= self.last_failure
        return costs, Survival(lives.ages[seen], lives.failed[seen], lives.area[seen] - self.ages[0])

    def outlook(self, age: float, alpha: float, n_draws: int, stream: Stream) -> Outlook:
        log_rates, dead = self.curve.draw(n_draws, stream), np.zeros((n_draws, 1))
        if self.n_zeros:
            dead = stream.standard_gamma(self.n_zeros, (n_draws, 1))
            dead /= dead + stream.standard_gamma(self.n_working, (n_draws, 1))
        parts = [self._judge(self._lives(log_rates[part], dead[part]), age) for part in slices(n_draws, len(self.ages))]
        best_age, saving, saving_at_most, greatest, greatest_observed = np.concatenate(parts, axis=1)
        low, high = np.quantile(best_age, [alpha / 2, 1 - alpha / 2], method="inverted_cdf")
        # The best age is known only to a step of the ages, so the interval takes in the steps on both sides.
        place = np.searchsorted(self.ages, [low, high])
        padded = np.r_[self.ages, math.inf, math.inf]
        return Outlook(
            age_interval=(float(padded[place[0] - 1]), float(padded[place[1] + 1])),
            saving_interval=(float(np.quantile(saving, alpha / 2)), float(np.quantile(saving_at_most, 1 - alpha / 2))),
            greatest_saving=max(float(np.quantile(greatest, 1 - alpha)), 0.0),
            greatest_observed=max(float(np.quantile(greatest_observed, 1 - alpha)), 0.0),
            doubt=float(monte_carlo_pvalue(-saving, 0.0)),
            headroom=float(np.quantile(saving, max(1 - 2 * alpha, 0.5)) - np.median(saving)),
        )

    def _lives(self, log_rates: Array, dead: Array) -> Lives:
        """Of new units, of which the share `dead` fail at once."""
        ages, failed, area = lives_of(self.curve, log_rates)
        return Lives(ages, dead + (1 - dead) * failed, (1 - dead) * area)

    def _mean(self, lives: Lives) -> Array:
        """The mean life, if the average rate since the last few failures began goes on for ever."""
        lived = lives.area[..., -1:] - lives.area[..., self.recent, None]
        failing = lives.failed[..., -1:] - lives.failed[..., self.recent, None]
        return lives.area[..., -1:] + (1 - lives.failed[..., -1:]) * lived / np.maximum(failing, 1e-100)

    def _judge(self, lives: Lives, age: float) -> Array:
        """Five rows, a column a curve: the best age; the saving at `age` and its ceiling; the greatest, both ways."""
        rates = cost_rate(lives.failed, lives.area, self.ratio) / self.ratio
        at_age = rates[:, min(int(np.searchsorted(lives.ages, age)), len(lives.ages) - 1)]
        best, least = rates.argmin(axis=1), rates.min(axis=1)
        # Running to failure costs most if every unit left fails just past the oldest age.
        mean, least_mean = self._mean(lives)[:, 0], lives.area[:, -1]
        never = (best == len(lives.ages) - 1) | (least * mean >= 1 - 1e-9)
        best_age = np.where(never, math.inf, lives.ages[best])
        return np.array(
            [best_age, 1 - at_age * mean, 1 - at_age * least_mean, 1 - least * least_mean, 1 - least * mean]
        )
