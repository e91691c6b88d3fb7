"""The base of every result: JSON-ready dictionaries, text and notebook HTML."""

import dataclasses
import decimal
import html
import math
import numbers
from typing import Any, TypeVar, dataclass_transform

import numpy as np
import pandas as pd

SCHEMA_VERSION = 1
T = TypeVar("T")


def plain(value: Any) -> Any:
    """Convert to what strict JSON can hold. Missing and infinite numbers become None."""
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, pd.DataFrame):
        return plain((value.reset_index() if value.index.name else value).to_dict("records"))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, str | int):
        return value
    if isinstance(value, numbers.Real | decimal.Decimal):
        return _plain_number(value)
    return str(value)  # a date, a period, or any other label


def _plain_number(value: numbers.Real | decimal.Decimal) -> float | str | None:
    """A decimal with more digits than a float holds stays text, so that two labels never become one."""
    near = float(value)
    if not math.isfinite(near):
        return None
    return str(value) if isinstance(value, decimal.Decimal) and decimal.Decimal(repr(near)) != value else near


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Subclasses supply `to_frame` and `summary`. Fields whose names start with an underscore are private."""

    def to_frame(self) -> pd.DataFrame:
        """The result as a tidy DataFrame."""
        raise NotImplementedError

    def summary(self) -> str:
        """The result in words."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The public fields as plain Python values, fit for `json.dumps`."""
        public = (field.name for field in dataclasses.fields(self) if not field.name.startswith("_"))
        return {"schema_version": SCHEMA_VERSION} | {name: plain(getattr(self, name)) for name in public}

    def to_r(self) -> Any:
        """The result as an R object: an `htest` for a test, otherwise a data frame. Needs R and rpy2."""
        from tttbridge.r import to_r

        return to_r(self)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        title, _, body = self.summary().partition("\n")
        return (
            f"<div><p><strong>{html.escape(title)}</strong></p>"
            f'<pre style="white-space: pre-wrap">{html.escape(body)}</pre></div>'
        )


@dataclass_transform(frozen_default=True, eq_default=False, kw_only_default=True)
def result(cls: type[T]) -> type[T]:
    """Make a `Result` subclass a frozen dataclass that keeps the readable repr."""
    return dataclasses.dataclass(frozen=True, repr=False, eq=False, kw_only=True)(cls)
