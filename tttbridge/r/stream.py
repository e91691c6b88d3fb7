"""R's own random numbers, behind the methods of `numpy.random.Generator`."""

import math
from typing import Any, Literal

import numpy as np

from tttbridge.common.options import choice, count
from tttbridge.r.session import call_from, session


class RRandom:
    """The stream that follows `set.seed(seed, sample.kind = sample_kind)` in R, accepted wherever `rng` is.

    The generator is R's default, Mersenne-Twister with inversion for normals; `sample_kind="Rounding"` is the sampler
    of R before 3.6. Arrays fill row by row, so a row is one replicate of an R loop, and vector parameters are recycled
    as in R. Each object holds its own state, which a copy or pickle carries; the R session's random state is left as
    it was. R starts at the first draw.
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

    def _draw(self, function: str, size: Any, *parameters: Any) -> Any:
        arrays = [np.asarray(parameter, dtype=float) for parameter in parameters]
        shape = np.broadcast_shapes(*(array.shape for array in arrays)) if size is None else _shape(size)
        flat = [np.broadcast_to(array, shape).ravel() if array.ndim > 1 else array for array in arrays]
        draws = self._call(f"stats::{function}", math.prod(shape), *flat)
        if np.isnan(draws).any():
            raise ValueError(f"R's {function} cannot draw with the parameters {parameters!r}.")
        return draws.reshape(shape)[()]

    def random(self, size: Any = None) -> Any:
        """`runif`."""
        return self._draw("runif", size)

    def standard_exponential(self, size: Any = None) -> Any:
        """`rexp`."""
        return self._draw("rexp", size)

    def standard_normal(self, size: Any = None) -> Any:
        """`rnorm`."""
        return self._draw("rnorm", size)

    def standard_gamma(self, shape: Any, size: Any = None) -> Any:
        """`rgamma`."""
        return self._draw("rgamma", size, shape)

    def weibull(self, a: Any, size: Any = None) -> Any:
        """`rweibull` with shape `a` and scale 1."""
        return self._draw("rweibull", size, a)

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        """`rlnorm`."""
        return self._draw("rlnorm", size, mean, sigma)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        """`rpois`."""
        return self._draw("rpois", size, lam).astype(np.int64)

    def integers(self, low: int, high: int | None = None, size: Any = None) -> Any:
        """`sample.int` with replacement, shifted to run from `low` to `high` - 1."""
        low, high = (0, low) if high is None else (low, high)
        span, shape = count("high - low", high - low, 1, 2**51), _shape(size)
        draws = self._call("base::sample.int", span, math.prod(shape), True)
        return (draws.astype(np.int64) + (low - 1)).reshape(shape)[()]

    def multinomial(self, n: int, pvals: Any, size: Any = None) -> Any:
        """`rmultinom`, a draw along the last axis."""
        shape, chances = _shape(size), np.asarray(pvals, dtype=float)
        draws = self._call("stats::rmultinom", math.prod(shape), count("n", n, 0, 2**31 - 1), chances)
        return draws.T.astype(np.int64).reshape(*shape, chances.size)


def _shape(size: Any) -> tuple[int, ...]:
    return () if size is None else np.broadcast_shapes(size)
