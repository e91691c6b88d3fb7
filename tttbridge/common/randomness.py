"""Where random draws come from. Nothing here touches global random state."""

from numbers import Integral
from typing import Any, Protocol, runtime_checkable

import numpy as np

DEFAULT_SEED = 1987


@runtime_checkable
class Stream(Protocol):
    """The part of `numpy.random.Generator` that the package uses; `tttbridge.r.RRandom` offers the same."""

    def standard_exponential(self, size: Any) -> Any: ...
    def standard_gamma(self, shape: Any, size: Any) -> Any: ...
    def random(self, size: Any) -> Any: ...
    def integers(self, low: Any, high: Any, size: Any) -> Any: ...
    def poisson(self, lam: Any, size: Any) -> Any: ...
    def multinomial(self, n: Any, pvals: Any, size: Any) -> Any: ...


Rng = int | np.random.SeedSequence | np.random.Generator | Stream | None


def seed_of(rng: Rng) -> int | None:
    """The seed that fixes every draw, so that simulations can be cached; None for a running stream."""
    if rng is None:
        return DEFAULT_SEED
    return int(rng) if isinstance(rng, int | Integral) else None


def as_stream(rng: Rng) -> Stream:
    if isinstance(rng, Stream):
        return rng
    if isinstance(rng, np.random.SeedSequence | np.random.BitGenerator):
        return np.random.default_rng(rng)
    seed = seed_of(rng)
    if seed is None or seed < 0:
        raise ValueError(f"rng must be None, a seed of 0 or more, a numpy Generator or tb.r.RRandom; got {rng!r}.")
    return np.random.default_rng(seed)
