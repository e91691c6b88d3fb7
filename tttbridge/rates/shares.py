"""Each failure mode's share of the rate by age. All have the same units at risk, so it is that of the failures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.pieces import failed_by

_MOST_STRETCHES = 8
_FEWEST_FAILURES = 10  # in a stretch, if there are enough for two of them


def mode_shares(data: Lifetimes, labels: Sequence[Any], alpha: float) -> pd.DataFrame:
    """A row for each mode and stretch of about equal failures, with Clopper and Pearson's interval.

    The data's `label` gives each failure's place among the `labels`. One known to an interval is spread evenly over it.
    """
    ages = np.unique(data.time[data.event])
    n_stretches = int(np.clip(data.n_failures // _FEWEST_FAILURES, 2, _MOST_STRETCHES))
    wanted = np.arange(1, n_stretches) / n_stretches * data.n_failures
    cuts = np.unique(ages[np.searchsorted(failed_by(data, ages), wanted - 1e-6)])
    cuts = cuts[(cuts > data.origin) & (cuts < ages[-1])]
    modes = [data.subset(data.event & (data.label == code)) for code in range(len(labels))]
    failures = np.array([np.diff(np.r_[0, failed_by(mode, cuts), mode.n_failures]) for mode in modes]).round(9)
    others = failures.sum(axis=0) - failures
    edges = np.r_[data.origin, cuts, data.time.max()]
    columns = {
        "start": np.tile(edges[:-1], len(labels)),
        "end": np.tile(edges[1:], len(labels)),
        "failures": failures,
        "share": failures / (failures + others),
        "lower": np.where(failures > 0, betaincinv(failures, others + 1, alpha / 2), 0),
        "upper": np.where(others > 0, betaincinv(failures + 1, others, 1 - alpha / 2), 1),
    }
    group = [label for label in labels for _ in edges[1:]]
    return pd.DataFrame({"group": group} | {name: values.ravel() for name, values in columns.items()})
