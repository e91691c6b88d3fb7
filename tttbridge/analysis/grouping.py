"""The labels of a table's groups, in the order in which they are shown, and each group's rows."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common import wording
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.data.records import Records

MAX_GROUPS = 20_000


class Grouping(NamedTuple):
    """`codes` gives each row's place among the `labels`, or -1 if it has none."""

    labels: list[Any]
    codes: Array

    @classmethod
    def of(cls, column: pd.Series, argument: str, most: int = MAX_GROUPS) -> "Grouping":
        """Ordered categories keep their order. Other labels are sorted, with "lot 2" before "lot 10"."""
        ordered = isinstance(column.dtype, pd.CategoricalDtype) and bool(column.dtype.ordered)
        codes, found = pd.factorize(column, sort=ordered)
        if len(found) > most:
            raise DataError(
                f"{argument}: gives {len(found):,} groups, and the limit is {most:,}. Is it a serial number?"
            )
        labels, order = found.tolist(), list(range(len(found)))
        if not ordered:
            order.sort(key=lambda i: wording.natural_order(labels[i]))
        return cls([labels[i] for i in order], np.r_[np.argsort(order), -1][codes])

    def split(self, records: Records) -> list[Records]:
        """Each group's rows as a table of its own."""
        parts = records.frame.drop(columns="group").groupby(self.codes)
        return [dataclasses.replace(records, frame=frame, notes=(), n_dropped=0) for _, frame in parts]
