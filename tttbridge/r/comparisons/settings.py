"""The options that a round of comparisons gives to both languages."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tttbridge.common.arrays import Array
from tttbridge.r.stream import RRandom, Size
from tttbridge.scalespace.kernels import KernelName, get_kernel

_SHARE_STEPS = 2.0**20


class _Steady(RRandom):
    """R's multinomial draws turn on the last bit of equal chances, so the verdicts of both sides round them alike."""

    def multinomial(self, n: int, pvals: ArrayLike, size: Size = None) -> Array:
        chances = np.asarray(pvals)
        return super().multinomial(n, np.floor(chances / chances.max() * _SHARE_STEPS + 0.5), size)


@dataclass(frozen=True)
class Settings:
    """Few resamples are enough, since both sides use the same draws. A `grid` of None is the Poisson map's own.

    A verdict gets more of them, so that it is nearly the one that the user reads. Past 1,000, Python would simulate
    it in single precision, which R cannot repeat.
    """

    kernel: KernelName = "gaussian"
    degree: int = 2
    alpha: float = 0.05
    seed: int = 1
    sample_kind: Literal["Rejection", "Rounding"] = "Rejection"
    n_resamples: int = 199
    verdict_resamples: int = 999
    grid: int | None = None
    heaping: bool = True
    assume: Literal["poisson"] | None = None

    def rng(self) -> RRandom:
        return RRandom(self.seed, sample_kind=self.sample_kind)

    def seeded(self, function: str, /, *arguments: Any, **named: Any) -> Any:
        """Call a reference script that makes the draws of `rng()`."""
        return self.rng()._call(function, *arguments, **named)

    def for_verdict(self) -> dict[str, Any]:
        """The options of Python's verdicts, with a stream that is at its start."""
        rng = _Steady(self.seed, sample_kind=self.sample_kind)
        return {"alpha": self.alpha, "kernel": self.kernel, "n_resamples": self.verdict_resamples, "rng": rng}

    def widths(self, *deviations: float) -> Array:
        """The bandwidths at which the kernel has these standard deviations."""
        return np.array(deviations) / get_kernel(self.kernel).sd
