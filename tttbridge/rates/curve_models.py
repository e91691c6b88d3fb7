"""The candidate models of the log rate, from a constant to a rough curve, each with its prior weight.

Every axis of age is scaled so that the failures have standard deviation 1 on it, and a size is a standard deviation
of the log rate in those units. docs/methods/curve.md has the formulas, and says how the weights were chosen.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.rates.curve_pieces import centres
from tttbridge.rates.loglinear import VAGUE

_WEIGHTS = {"constant": 0.04, "line": 0.32, "spline": 0.25, "wave": 0.27, "rough": 0.02, "step": 0.04, "knee": 0.06}
_SLOPES = (0.25, 1.2)  # a mild trend, and that of a steep Weibull
_BENDS = (0.3, 1.0, 3.0, 10.0)
_WAVE_LENGTHS = (0.6, 1.5)
_WAVE_HEIGHTS = (0.4, 1.2)
_MARGIN_SINES = 6  # more than a spline has, since a wave reaches past the ends of its axis
_TREND_UNDER_WAVES = 0.5
_ROUGHNESS = (0.5, 2.0)
_STEP = 1.2  # about a threefold change
_KNEES = 8  # places, evenly spaced among the failures
_KNEE_WIDTH = 1 / 6
_KNEE_LEVEL = 0.5  # the flat part of a rate that goes on to rise in a straight line of slope 1
# No real rate is exactly a knee. Without this small wave, knees win in large samples with a band that is too narrow.
_KNEE_MISFIT, _KNEE_MISFIT_LENGTH, _KNEE_MISFIT_SINES = 0.2, 1.0, 10
_SCALE_FAILURES = 3  # a few failures crowd together by chance, so the spread of the exposure counts as this many
_LEAD_IN = 5.0  # further than this before the first failure only the trend goes on, and no sines are spent


class Model(NamedTuple):
    """`shapes` are columns, a row a piece, that add to a free level. `weight` is relative to the model's family."""

    shapes: list[Array]
    weight: float = 1.0


class Family(NamedTuple):
    """Models with equally many coefficients, as models x pieces x coefficients, and their prior weights."""

    shapes: Array
    weights: Array


def families(edges: Array, failures: Array, exposure: Array, kinds: Iterable[str] = _WEIGHTS) -> Iterator[Family]:
    """The candidates on the pieces between `edges`, which hold about these `failures` and this `exposure`."""
    axes = _Axes(centres(edges) / edges[-1], failures, exposure)
    candidates = {
        "constant": [Model([])],
        "line": axes.lines(),
        "spline": axes.splines(),
        "wave": axes.waves(),
        "rough": axes.rough_curves(),
        "step": axes.steps(),
        "knee": axes.knees(),
    }
    level = np.full(len(failures), VAGUE)
    for name in kinds:
        models = candidates[name]
        shapes = np.array([np.column_stack([level, *model.shapes]) for model in models])
        weights = np.array([model.weight for model in models])
        yield Family(shapes, _WEIGHTS[name] * weights / weights.sum())


class _Axes:
    """The axes of age, and the models on them. Plain age counts most: rates are oftener simple in it."""

    def __init__(self, ages: Array, failures: Array, exposure: Array) -> None:
        self.exposed = exposure / exposure.sum()
        self.trust = failures.sum() / (failures.sum() + _SCALE_FAILURES)
        self.share = failures / failures.sum()
        self.passed = np.cumsum(self.share) - self.share / 2
        self.log = self._scaled(np.log(ages))
        self.root = self._scaled(np.sqrt(ages))
        self.plain = self._scaled(ages)
        self.shifted_log = self._scaled(np.log(ages + ages @ self.share))
        # More failures resolve finer detail: 12 sines at 250 failures, and 40 from 30,000 on.
        self.n_sines = int(np.clip(3 * failures.sum() ** 0.25, 8, 40))

    def _scaled(self, axis: Array) -> Array:
        # Half the distance between its neighbours is a piece's width, over which its failures spread evenly.
        within = np.gradient(axis) ** 2 / 12
        of_failures, of_exposure = (((axis - axis @ by) ** 2 + within) @ by for by in (self.share, self.exposed))
        variance = of_failures**self.trust * of_exposure ** (1 - self.trust)
        return (axis - axis @ self.share) / max(np.sqrt(variance), 1e-300)

    def _sines(self, axis: Array, count: int, margin: float = 0.0) -> tuple[Array, Array]:
        """Orthonormal sines that vanish at `margin` beyond both ends of the axis, and their frequencies."""
        axis = np.maximum(axis, axis[np.argmax(self.share > 0)] - _LEAD_IN)
        length = np.ptp(axis) + 2 * margin
        frequency = np.arange(1, count + 1) * np.pi / length
        return np.sqrt(2 / length) * np.sin(np.outer(axis - axis[0] + margin, frequency)), frequency

    def _wave(self, axis: Array, length: float, count: int) -> Array:
        """A Matern process of order 5/2 and height 1, through its spectrum."""
        sines, frequency = self._sines(axis, count, margin=length)
        return sines * np.sqrt(16 / 3 * 5**2.5 * length / (5 + (length * frequency) ** 2) ** 3)

    def lines(self) -> list[Model]:
        """On log age a line is a Weibull, and on plain age a Gompertz law."""
        weighted = ((self.log, 1), (self.root, 1), (self.shifted_log, 1), (self.plain, 3))
        return [Model([slope * axis], weight) for axis, weight in weighted for slope in _SLOPES]

    def splines(self) -> list[Model]:
        """Cubic smoothing splines: a line, plus a curve whose second derivative is white noise."""
        models = []
        for axis, weight in ((self.log, 1), (self.root, 1), (self.plain, 2)):
            sines, frequency = self._sines(axis, self.n_sines)
            models += [Model([axis, bend * sines / frequency**2], weight) for bend in _BENDS]
        return models

    def waves(self) -> list[Model]:
        """Curves that return to a trend."""
        models = []
        for axis, weight in ((self.root, 1), (self.plain, 2)):
            for length in _WAVE_LENGTHS:
                trend, wave = _TREND_UNDER_WAVES * axis, self._wave(axis, length, self.n_sines + _MARGIN_SINES)
                models += [Model([trend, height * wave], weight) for height in _WAVE_HEIGHTS]
        return models

    def rough_curves(self) -> list[Model]:
        """Brownian motion, on an axis on which the pieces are nearly even. Large samples of any shape end up here."""
        axis = self._scaled(self._scaled(self.passed) + (self.log + self.plain) / 2)
        sines, frequency = self._sines(axis, 3 * self.n_sines)
        return [Model([axis, roughness * sines / frequency]) for roughness in _ROUGHNESS]

    def steps(self) -> list[Model]:
        """One step, within any piece. That piece's rate lies somewhere about half way."""
        within = np.eye(len(self.share))
        after = np.cumsum(within, axis=1) - within / 2
        steps = _STEP * (after - (after @ self.share)[:, None])
        return [Model([step, _STEP / 2 * piece]) for step, piece in zip(steps, within, strict=True)]

    def knees(self) -> list[Model]:
        """Wear-out that sets in at some age, exponential or straight, with or without a Weibull trend beneath it."""
        models, misfit = [], _KNEE_MISFIT * self._wave(self.root, _KNEE_MISFIT_LENGTH, _KNEE_MISFIT_SINES)
        for place in np.interp((np.arange(_KNEES) + 0.5) / _KNEES, self.passed, self.plain):
            beyond = _KNEE_WIDTH * np.logaddexp(0, (self.plain - place) / _KNEE_WIDTH)
            for knee in (self._scaled(beyond), self._scaled(np.log(_KNEE_LEVEL + beyond))):
                models += [Model([knee, trend * self.log, misfit]) for trend in (0, 1)]
        return models
