"""R's own random numbers, behind the methods of `numpy.random.Generator`."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tttbridge.common.arrays import Array
from tttbridge.common.options import choice, count
from tttbridge.r.session import call_from, session

Size = int | tuple[int, ...] | None


class RRandom:
    """The stream that follows `set.seed(seed, sample.kind = sample_kind)` in R, accepted wherever `rng` is.

    The generator is R's default, Mersenne-Twister with inversion for normals. The methods take the arguments of their
    namesakes in `numpy.random.Generator`, and give one number if `size` is None. Arrays fill row by row, so a row is
    one replicate of an R loop, and vector parameters are recycled as in R. Each object holds its own state, which a
    copy or pickle carries; the R session's random state is left as it was. R starts at the first draw.

    Parameters
    ----------
    seed : int
        The argument of R's `set.seed`.
    sample_kind : {"Rejection", "Rounding"}, default "Rejection"
        How whole numbers are drawn. "Rounding" is the sampler of R before 3.6.

    Attributes
    ----------
    seed, sample_kind
        As given.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.r.RRandom(1).random(2).round(4)  # set.seed(1); runif(2)
    array([0.2655, 0.3721])
    """

    def __init__(self, seed: int, *, sample_kind: Literal["Rejection", "Rounding"] = "Rejection") -> None:
        choice("sample_kind", sample_kind, ("Rejection", "Rounding"))
        self.seed = count("seed", seed, 1 - 2**31, 2**31 - 1)
        self.sample_kind = sample_kind
        self._state: Any = {"seed": self.seed, "sample_kind": sample_kind}

    def __repr__(self) -> str:
        return f"RRandom({self.seed}, sample_kind={self.sample_kind!r})"

    def _call(self, function: str, /, *arguments: Any, **named: Any) -> Any:
        """Call an R function that draws from this stream."""
        with session():
            value, self._state = call_from(self._state, function, *arguments, **named)
        return value

    def _draw(self, function: str, size: Size, *parameters: ArrayLike) -> Array:
        arrays = [np.asarray(parameter, dtype=float) for parameter in parameters]
        shape = np.broadcast_shapes(*(array.shape for array in arrays)) if size is None else _shape(size)
        flat = [np.broadcast_to(array, shape).ravel() if array.ndim > 1 else array for array in arrays]
        draws = self._call(f"stats::{function}", math.prod(shape), *flat)
        if np.isnan(draws).any():
            raise ValueError(f"R's {function} cannot draw with the parameters {parameters!r}.")
        return draws.reshape(shape)[()]

    def random(self, size: Size = None) -> Array:
        """Uniform numbers between 0 and 1, from `runif`."""
        return self._draw("runif", size)

    def standard_exponential(self, size: Size = None) -> Array:
        """Exponential numbers with mean 1, from `rexp`."""
        return self._draw("rexp", size)

    def standard_normal(self, size: Size = None) -> Array:
        """Standard normal numbers, from `rnorm`."""
        return self._draw("rnorm", size)

    def standard_gamma(self, shape: ArrayLike, size: Size = None) -> Array:
        """Gamma numbers with this `shape` and scale 1, from `rgamma`."""
        return self._draw("rgamma", size, shape)

    def weibull(self, a: ArrayLike, size: Size = None) -> Array:
        """Weibull numbers with shape `a` and scale 1, from `rweibull`."""
        return self._draw("rweibull", size, a)

    def lognormal(self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: Size = None) -> Array:
        """Numbers whose logarithms are normal with this `mean` and standard deviation `sigma`, from `rlnorm`."""
        return self._draw("rlnorm", size, mean, sigma)

    def poisson(self, lam: ArrayLike = 1.0, size: Size = None) -> Array:
        """Poisson counts with mean `lam`, from `rpois`."""
        return self._draw("rpois", size, lam).astype(np.int64)

    def integers(self, low: int, high: int | None = None, size: Size = None) -> Array:
        """Whole numbers from `low` to `high` - 1, or from 0 to `low` - 1, from `sample.int` with replacement."""
        low, high = (0, low) if high is None else (low, high)
        span, shape = count("high - low", high - low, 1, 2**51), _shape(size)
        draws = self._call("base::sample.int", span, math.prod(shape), True)
        return (draws.astype(np.int64) + (low - 1)).reshape(shape)[()]

    def multinomial(self, n: int, pvals: ArrayLike, size: Size = None) -> Array:
        """The counts of `n` trials with the chances `pvals`, along the last axis, from `rmultinom`."""
        shape, chances = _shape(size), np.asarray(pvals, dtype=float)
        draws = self._call("stats::rmultinom", math.prod(shape), count("n", n, 0, 2**31 - 1), chances)
        return draws.T.astype(np.int64).reshape(*shape, chances.size)


def _shape(size: Size) -> tuple[int, ...]:
    return () if size is None else np.broadcast_shapes(size)
