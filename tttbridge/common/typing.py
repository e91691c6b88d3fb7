"""Names for what the public functions accept."""

import datetime
from collections.abc import Hashable
from typing import Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


class ForeignData(Protocol):
    """Data of a library that the package does not import: polars, Arrow, rpy2, or SciPy's `CensoredData`."""

    def __len__(self) -> int: ...


Values: TypeAlias = ArrayLike | pd.Series | ForeignData
"""One value a row."""

Data: TypeAlias = Values | pd.DataFrame
"""The times alone, or a table that holds them."""

Column: TypeAlias = Hashable | Values | None
"""The name of a column of the table, or its values. None leaves the choice to the package."""

Moment: TypeAlias = Column | float | datetime.date | np.datetime64
"""A column, or one number or date for all rows."""

Style: TypeAlias = Literal["colour", "bw"]
