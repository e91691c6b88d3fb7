"""The options that a round of comparisons gives to both languages."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.r.stream import RRandom
from tttbridge.scalespace.kernels import KernelName, get_kernel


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
        return {"alpha": self.alpha, "kernel": self.kernel, "n_resamples": self.verdict_resamples, "rng": self.rng()}

    def widths(self, *deviations: float) -> Array:
        """The bandwidths at which the kernel has these standard deviations."""
        return np.array(deviations) / get_kernel(self.kernel).sd
