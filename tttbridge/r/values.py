"""Values to and from R. Nothing is ever pasted into R code. Use these only inside `session()`."""

from typing import Any

import numpy as np
import pandas as pd

_INTEGER_NA = -(2**31)


def _doubles(values: Any) -> Any:
    from rpy2 import rinterface

    flat = np.ascontiguousarray(values, dtype=float).ravel()
    return rinterface.FloatSexpVector.from_memoryview(flat.data) if flat.size else rinterface.FloatSexpVector([])


def _with_missing(kind: Any, values: pd.Series, convert: Any, missing: Any) -> Any:
    return kind([missing if gap else convert(value) for value, gap in zip(values, values.isna(), strict=True)])


def vector(column: pd.Series) -> Any:
    """An R vector with NA for what is missing. Integers become doubles past 32 bits, and exact text past 53."""
    from rpy2 import rinterface as ri

    column = column.astype(object) if isinstance(column.dtype, pd.CategoricalDtype) else column
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in ("boolean", "empty"):
        return _with_missing(ri.BoolSexpVector, column, bool, ri.NA_Logical)
    if kind == "integer":
        largest = max((abs(int(value)) for value in column.dropna()), default=0)
        if largest < 2**31:
            return _with_missing(ri.IntSexpVector, column, int, _INTEGER_NA)
        kind = "floating" if largest <= 2**53 else "string"
    if kind in ("floating", "mixed-integer-float", "integer-na", "decimal"):
        doubles = _doubles(column.to_numpy(dtype=float, na_value=np.nan))
        return ri.baseenv["replace"](doubles, ri.baseenv["is.na"](doubles), ri.NA_Real)
    return _with_missing(ri.StrSexpVector, column.astype(object), str, ri.NA_Character)


def send(value: Any) -> Any:
    """None is NULL, a dict or tuple a list, a Series a vector by its type; arrays of numbers are doubles."""
    from rpy2 import rinterface as ri

    if value is None:
        return ri.NULL
    if isinstance(value, ri.Sexp):
        return value
    if isinstance(value, tuple):
        return ri.ListSexpVector([send(item) for item in value])
    if isinstance(value, dict):
        items = send(tuple(value.values()))
        if value:
            items.do_slot_assign("names", ri.StrSexpVector([str(name) for name in value]))
        return items
    if isinstance(value, pd.Series):
        return vector(value)
    array = np.asarray(value)
    flat = array.ravel(order="F")
    if array.dtype.kind == "U":
        sent = ri.StrSexpVector(flat.tolist())
    elif array.dtype.kind == "b":
        sent = ri.BoolSexpVector(flat.tolist())
    elif array.dtype.kind in "iuf":
        sent = _doubles(flat)
    else:
        sent = vector(pd.Series(flat))
    if array.ndim > 1:
        sent.do_slot_assign("dim", ri.IntSexpVector(array.shape))
    return sent


def receive(value: Any) -> Any:
    """A copy that outlives R's: a dict for a named list, a list for text, a float array (NA as NaN) for numbers."""
    from rpy2 import rinterface as ri

    if value.typeof == ri.RTYPES.NILSXP:
        return None
    attributes = set(value.list_attrs())
    if value.typeof == ri.RTYPES.VECSXP:
        items = [receive(item) for item in value]
        return dict(zip(value.do_slot("names"), items, strict=True)) if "names" in attributes else items
    if value.typeof == ri.RTYPES.STRSXP:
        return [None if item is ri.NA_Character else str(item) for item in value]
    doubles = ri.baseenv["as.double"](value)
    # Not .memoryview(): in rpy2 3.5 each call loses a reference to None, until Python 3.11 aborts.
    array = np.array(doubles, dtype=float) if len(doubles) else np.empty(0)
    array[np.isnan(array)] = np.nan  # R's NA is a signalling NaN, on which numpy's arithmetic warns
    return array.reshape(tuple(value.do_slot("dim")), order="F") if "dim" in attributes else array
