"""The significance map: for each bandwidth and location an estimate, its interval and its significant sign."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array

MIN_ESS = 5.0
ESS_SLACK = 1e-9  # so that rounding error cannot make an effective sample size of exactly 5 sparse


@dataclass(frozen=True, eq=False)
class SignificanceMap:
    """Every array is bandwidths x locations. `sign` is 1, -1, 0, or NaN where the data are too sparse."""

    estimate: Array
    se: Array
    lower: Array
    upper: Array
    ess: Array
    sign: Array

    @classmethod
    def from_intervals(
        cls, estimate: Array, se: Array, lower: Array, upper: Array, ess: Array, sparse: Array, noise: Array | float = 0
    ) -> "SignificanceMap":
        """`noise` is the rounding error of the estimates: an interval that clears zero by less shows nothing."""
        sign = (lower > noise).astype(float) - (upper < -noise)
        return cls(estimate, se, lower, upper, ess, np.where(sparse | np.isnan(estimate), np.nan, sign))

    def to_frame(self, name: str, bandwidths: Array, **axes: Array) -> pd.DataFrame:
        """A row a pixel. `axes` are the coordinates of the locations."""
        rows, width = self.sign.shape
        return pd.DataFrame(
            {"map": name}
            | {axis: np.tile(values, rows) for axis, values in axes.items()}
            | {"bandwidth": np.repeat(bandwidths, width)}
            | {field: values.ravel() for field, values in vars(self).items()}
        )


def is_sparse(ess: Array, n: float | None = None) -> Array:
    """The papers' rule, ESS < 5. A calibrated map, whose error rate is exact anyway, asks for n/2 below n = 10."""
    return ess < (MIN_ESS if n is None else min(MIN_ESS, n / 2)) - ESS_SLACK
