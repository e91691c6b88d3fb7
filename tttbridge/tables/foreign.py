"""The one door for data of other libraries: polars, Arrow, rpy2, SciPy's `CensoredData` and structured arrays.

None of these libraries is imported unless the caller's object comes from it.
"""

from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.io.r_values import ATTRIBUTES, NA_INTEGER, RValue, from_r

POSITION = "row position"  # an index of this name was made up for unlabelled data
_R_KINDS = {"LGLSXP": "logical", "INTSXP": "integer", "REALSXP": "double", "STRSXP": "character", "VECSXP": "list"}


def to_pandas(name: str, data: Any) -> Any:
    """A foreign table as a DataFrame and a foreign vector as a Series, on NumPy's types. All else comes back as it is.

    `name` is the argument that an error blames.
    """
    if isinstance(data, pd.DataFrame):
        return _without_arrow_columns(data)
    if isinstance(data, pd.Series):
        return _without_arrow(data)
    converted = _converted(name, data)
    if converted is None:
        return data
    if isinstance(converted, pd.Series):
        converted.index = pd.RangeIndex(len(converted), name=POSITION)
    return converted


def is_censored_data(data: Any) -> bool:
    return type(data).__name__ == "CensoredData"


def _converted(name: str, data: Any) -> pd.DataFrame | pd.Series | None:
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "rpy2" in libraries:
        return from_r(name, _r_value(data)) if hasattr(data, "typeof") else None
    if "polars" in libraries:
        return _from_polars(name, data)
    if "pyarrow" in libraries:
        return _from_arrow(data)
    if is_censored_data(data):
        return _from_censored_data(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return _from_structured(name, data)
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray) and isinstance(data.dtype, pd.ArrowDtype):
        return _without_arrow(pd.Series(data))
    return None


def _without_arrow(series: pd.Series) -> pd.Series:
    if not isinstance(series.dtype, pd.ArrowDtype):
        return series
    return _from_arrow(series.array.__arrow_array__()).set_axis(series.index).rename(series.name)


def _without_arrow_columns(frame: pd.DataFrame) -> pd.DataFrame:
    places = [place for place, dtype in enumerate(frame.dtypes) if isinstance(dtype, pd.ArrowDtype)]
    if places:
        frame = frame.copy()
    for place in places:
        frame.isetitem(place, _without_arrow(frame.iloc[:, place]))
    return frame


def _from_arrow(data: Any) -> Any:
    data = data.read_all() if hasattr(data, "read_all") else data
    if not hasattr(data, "to_pandas"):
        return None
    converted = data.to_pandas(date_as_object=False)
    return _without_arrow_columns(converted) if isinstance(converted, pd.DataFrame) else converted


def _from_polars(name: str, data: Any) -> pd.DataFrame | pd.Series:
    """Column by column, since polars' own conversion needs pyarrow."""
    import polars

    if isinstance(data, polars.LazyFrame):
        data = data.collect()
    if isinstance(data, polars.DataFrame):
        return pd.DataFrame({column.name: _from_polars(name, column) for column in data.get_columns()})
    if not isinstance(data, polars.Series):
        raise DataError(f"{name}: a polars {type(data).__name__} holds no values. Pass a column, or its name.")
    if data.dtype == polars.Enum:
        values = pd.Categorical(data.to_list(), data.dtype.categories.to_list(), ordered=True)
    elif data.dtype.is_nested():
        values = data.to_list()
    else:
        values = (data.cast(polars.Float64) if data.dtype.is_decimal() else data).to_numpy()
    return pd.Series(values, name=data.name or None)


def _from_structured(name: str, data: Any) -> pd.DataFrame:
    if data.ndim != 1 or any(data.dtype[field].shape for field in data.dtype.names):
        raise DataError(f"{name}: a structured array needs one dimension, and one value in each field of a row.")
    table = {}
    for field in data.dtype.names:
        values = np.asarray(data[field])
        values = np.char.decode(values, "utf-8", "replace") if values.dtype.kind == "S" else values
        series = pd.Series(values.astype(values.dtype.newbyteorder("=")))
        table[field] = series.mask(np.ma.getmaskarray(data[field]))
    return pd.DataFrame(table)


def _from_censored_data(data: Any) -> pd.DataFrame:
    # SciPy has no public accessors for the parts of a CensoredData.
    exact, right, left, between = data._uncensored, data._right, data._left, data._interval
    if not len(left) and not len(between):
        return pd.DataFrame({"time": np.r_[exact, right], "event": np.arange(len(data)) < len(exact)})
    lower = np.r_[exact, right, np.zeros(len(left)), between[:, 0]]
    upper = np.r_[exact, np.full(len(right), np.inf), left, between[:, 1]]
    return pd.DataFrame({"lower": lower, "upper": upper, "event": np.isfinite(upper)})


def _r_value(data: Any) -> RValue:
    """Through rpy2's lowest layer, so that the caller's converters have no say."""
    from rpy2 import rinterface

    kind = _R_KINDS.get(data.typeof.name)
    if kind is None:
        return RValue(next(iter(data.rclass)), None)
    values: Any
    if kind == "list":
        values = [_r_value(part) for part in rinterface.ListSexpVector(data)]
    elif kind == "character":
        texts = rinterface.StrSexpVector(data)
        values = np.array([None if text is rinterface.NA_Character else text for text in texts], dtype=object)
    else:
        vector = {"logical": rinterface.BoolSexpVector, "integer": rinterface.IntSexpVector}
        stored = vector.get(kind, rinterface.FloatSexpVector)(data)
        raw = np.asarray(stored.memoryview()).ravel(order="F") if len(stored) else np.empty(0)
        # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
        values = np.where(np.isnan(raw) if kind == "double" else raw == NA_INTEGER, np.nan, raw)
    attributes = {label: _r_value(data.do_slot(label)) for label in ATTRIBUTES & set(data.list_attrs())}
    return RValue(kind, values, attributes)
