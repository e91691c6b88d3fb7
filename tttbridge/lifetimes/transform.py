"""The scaled TTT transform of a distribution: equation (1) of the TTT-SiZer paper."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError

_MAX_ATOMS = 10_000_000  # 80 MB an array


class Distribution(Protocol):
    """A life distribution with its parameters: one of SciPy's or of `tb.models`. It also needs `ppf` or `icdf`."""

    def cdf(self, t: ArrayLike, /) -> Array: ...
    def support(self) -> tuple[float, float]: ...
    def mean(self) -> float: ...


def is_distribution(value: object) -> bool:
    return hasattr(value, "cdf") and (hasattr(value, "ppf") or hasattr(value, "icdf"))


@dataclass(frozen=True)
class Law:
    """A life distribution behind either of SciPy's two interfaces."""

    cdf: Callable[[Any], Any]
    quantile: Callable[[Any], Any]
    mean: float
    low: float
    discrete: bool
    density: Callable[[Any], Any] | None

    @classmethod
    def of(cls, distribution: Any) -> "Law":
        try:
            quantile = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
            low, mean = float(distribution.support()[0]), float(distribution.mean())
        except (AttributeError, TypeError):
            raise DataError(
                "distribution: expected one SciPy distribution with its parameters, such as scipy.stats.weibull_min(2)."
            ) from None
        if not low >= 0 or not 0 < mean < np.inf:
            raise DataError(
                f"distribution: its support starts at {low:g} and its mean is {mean:g}. A life distribution cannot be "
                "negative and needs a finite, positive mean: check the parameters, fit with floc=0, or truncate it."
            )
        discrete = hasattr(distribution, "pmf") and bool(distribution.pmf(quantile(0.5)) > 0)
        return cls(
            distribution.cdf, quantile, mean, low, discrete, None if discrete else getattr(distribution, "pdf", None)
        )

    def area(self, p: Array) -> Array:
        """The integral of the survival function up to each quantile."""
        inner = np.unique(p[(p > 0) & (p < 1)])
        areas = np.r_[0, self._inner_area(inner) if len(inner) else [], self.mean]
        return areas[np.searchsorted(np.r_[0, inner, 1], p)]

    def _inner_area(self, p: Array) -> Array:
        from scipy.integrate import quad_vec

        ages = self.quantile(p)
        if self.discrete:
            if ages[-1] - self.low > _MAX_ATOMS or np.any((ages - self.low) % 1):
                raise DataError(f"distribution: a discrete one needs up to {_MAX_ATOMS:,} atoms, in whole steps.")
            steps = 1 - self.cdf(np.arange(self.low, ages[-1]))
            return self.low + np.r_[0, np.cumsum(steps)][(ages - self.low).astype(int)]
        # By parts, the area is (1 - p) Q(p) plus the integral of Q, which needs no guess at the scale.
        left, width = np.r_[0, p[:-1]], np.diff(p, prepend=0)
        pieces, _ = quad_vec(
            lambda s: width * self.quantile(left + s * width) / self.mean, 0, 1, epsabs=1e-13, epsrel=1e-12, limit=500
        )
        return (1 - p) * ages + self.mean * np.cumsum(pieces)


def ttt_transform(distribution: Distribution, p: ArrayLike) -> Array:
    """The scaled TTT transform of a distribution: the curve that a very large sample's TTT plot would follow.

    To judge a fitted model, lay it over the data: `tb.ttt(x).plot(model=distribution)`.

    Parameters
    ----------
    distribution
        A SciPy distribution with its parameters, or one of `tb.models`. It cannot be negative, and needs a finite mean.
    p
        Probabilities from 0 to 1.

    Returns
    -------
    numpy.ndarray
        The mean time lived up to each quantile, as a share of the mean life. It has the shape of `p`.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.ttt_transform(tb.models.weibull(2), [0, 0.5, 1]).round(3).tolist()
    [0.0, 0.761, 1.0]

    References
    ----------
    Equation (1) of the TTT-SiZer paper.
    """
    law = Law.of(distribution)
    probabilities = np.asarray(p, dtype=float)
    if not ((probabilities >= 0) & (probabilities <= 1)).all():
        raise DataError("p: every value must lie between 0 and 1.")
    return (law.area(probabilities.ravel()) / law.mean).reshape(probabilities.shape)[()]


def model_curves(model: Any, origin: float, reach: float) -> dict[str, tuple[Array, Array]]:
    """Named curves to lay over a TTT plot that starts at the age `origin` and covers the probability `reach`."""
    if model is None:
        return {}
    if not isinstance(model, Mapping):
        models = model if isinstance(model, list | tuple) else [model]
        model = {f"{_family(one)} ({i + 1})" if len(models) > 1 else _family(one): one for i, one in enumerate(models)}
    p, curves = np.linspace(0, 1, 201), {}
    for name, distribution in model.items():
        law = Law.of(distribution)
        before = float(law.cdf(origin)) if origin else 0.0
        area = law.area(before + (1 - before) * reach * p)
        area -= area[0] if before else origin
        curves[str(name)] = p, np.maximum(area, 0) / area[-1]
    return curves


def _family(distribution: Any) -> str:
    return str(getattr(getattr(distribution, "dist", None), "name", "model"))
