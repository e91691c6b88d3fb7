"""Known failure rates, and samples from them in each form of record, for the studies of the curve and the advice."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes

_AGES = np.geomspace(1e-9, 200, 30_000)
_SHARED_LOOKS = np.array([0, 0.1, 0.25, 0.5, 0.75, 1, 1.4, 2])  # in mean lives


@dataclass(frozen=True)
class Hazard:
    """A life distribution, given by its cumulative rate."""

    cumulative: Callable[[Array], Array]

    def rate(self, ages: Array) -> Array:
        return (self.cumulative(ages * 1.00001) - self.cumulative(ages * 0.99999)) / (ages * 0.00002)

    def quantile(self, shares: Array) -> Array:
        return np.interp(-np.log1p(-shares), self.cumulative(_AGES), _AGES)

    def area(self, ages: Array | float) -> Array:
        """The mean of min(life, age)."""
        surviving = np.exp(-self.cumulative(_AGES))
        return np.interp(ages, _AGES[1:], np.cumsum(np.diff(_AGES) * (surviving[1:] + surviving[:-1]) / 2))

    def saving(self, ages: Array, ratio: float) -> Array:
        cost = (1 - (ratio - 1) * np.expm1(-self.cumulative(ages))) / self.area(ages)
        return 1 - cost * self.area(np.inf) / ratio

    def optimum(self, ratio: float) -> tuple[float, float]:
        """The best age of replacement, and its saving."""
        savings = self.saving(_AGES, ratio)
        return (float(_AGES[savings.argmax()]), float(savings.max())) if savings.max() > 1e-6 else (np.inf, 0.0)

    def sample(self, n: int, form: str, rng: np.random.Generator) -> Lifetimes:
        """`n` units as one of the `FORMS` records them."""
        mean = float(self.area(np.inf))
        life = self.quantile(rng.random(n))
        if form == "complete":
            return Lifetimes.of(life)
        if form in ("censored", "half censored", "ended early"):
            limit = mean * {"censored": 4, "half censored": 2, "ended early": 0.6}[form] * rng.random(n)
            return Lifetimes.of(np.minimum(life, limit), life < limit)
        if form == "late entry":
            entry = mean * np.maximum(rng.uniform(-0.3, 1, n), 0)
            life = self.quantile(1 - np.exp(-self.cumulative(np.maximum(entry, 1e-300))) * rng.random(n))
            return Lifetimes.of(np.minimum(life, entry + mean), life < entry + mean, entry)
        if form == "one inspection":
            look = 2 * mean * rng.random(n)
            return Lifetimes.of(look, life < look, lower=np.where(life < look, 0, look))
        if form == "shared inspections":
            looks = mean * _SHARED_LOOKS
            after = np.searchsorted(looks, life)
            return Lifetimes.of(looks[np.minimum(after, len(looks) - 1)], after < len(looks), lower=looks[after - 1])
        if form == "own inspections":
            period = mean * rng.uniform(0.2, 0.6, n)
            found = life + (period * rng.random(n) - life) % period
            return Lifetimes.of(found, lower=np.maximum(found - period, 0))
        raise ValueError(f"Unknown form {form!r}.")


FORMS = ("censored", "late entry", "shared inspections", "own inspections", "one inspection")


def weibull(shape: float) -> Hazard:
    return Hazard(lambda t: t**shape)


def _past(t: Array, age: float) -> Array:
    return np.maximum(t - age, 0)


def _mixed(share: float, first: Array, second: Array) -> Array:
    return -np.logaddexp(np.log(share) - first, np.log1p(-share) - second)


STANDARD = {
    "constant": weibull(1),
    "Weibull(2)": weibull(2),
    "Weibull(0.6)": weibull(0.6),
    "bathtub": Hazard(lambda t: 0.6 * t**0.5 + (t / 1.3) ** 4),
    "step": Hazard(lambda t: 0.6 * t + 1.8 * _past(t, 0.7)),
    "hump": Hazard(lambda t: np.log1p(t**2.5)),
}
OTHERS = {
    "Gompertz": Hazard(lambda t: 0.2 * np.expm1(2 * t)),
    "Makeham": Hazard(lambda t: 0.4 * t + 0.01 * np.expm1(3.5 * t)),
    "straight rise": Hazard(lambda t: 0.5 * t + 0.5 * t**2),
    "mild rise": Hazard(lambda t: 0.85 * t + 0.15 * t**2),
    "gamma(3)": Hazard(lambda t: 3 * t - np.log1p(3 * t + 4.5 * t**2)),
    "lognormal": Hazard(lambda t: -special.log_ndtr(-np.log(t) / 0.9)),
    "two exponentials": Hazard(lambda t: _mixed(0.3, 6 * t, 0.6 * t)),
    "two Weibulls": Hazard(lambda t: _mixed(0.3, (t / 0.4) ** 3, (t / 1.4) ** 4)),
    "level, then rising": Hazard(lambda t: 0.5 * t + 1.5 * _past(t, 0.6) ** 2),
    "V": Hazard(lambda t: 0.4 * t + 1.2 * (0.36 - _past(-t, -0.6) ** 2 + _past(t, 0.6) ** 2)),
    "wave": Hazard(lambda t: t + 0.1 * (1 - np.cos(5 * t))),
    "bump": Hazard(lambda t: 0.7 * t + 0.4 * (special.ndtr((t - 0.7) / 0.15) - special.ndtr(-0.7 / 0.15))),
}
# These played no part in choosing the curve's prior weights.
HELD_OUT = {
    "Lomax": Hazard(lambda t: 3 * np.log1p(t / 2)),
    "rising, then level": Hazard(lambda t: 0.3 * t + t**2 - _past(t, 0.6) ** 2),
    "two steps": Hazard(lambda t: 1.5 * t - _past(t, 0.2) + 1.3 * _past(t, 0.9)),
    "weak tenth": Hazard(lambda t: _mixed(0.1, (t / 0.1) ** 0.8, (t / 1.1) ** 2.5)),
    "saturating": Hazard(lambda t: 1.5 * t + 0.4 * np.expm1(-3 * t)),
    "parabola": Hazard(lambda t: 0.6 * t + ((t - 0.5) ** 3 + 0.125) / 1.5),
}
ALL = STANDARD | OTHERS | HELD_OUT
