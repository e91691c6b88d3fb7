"""Columns of text cells as numbers, whichever marks they use for decimals and thousands."""

import contextlib
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.io.cells import MISSING_SPELLINGS, Stored, is_datum

_SPACERS = " \u00a0\u202f\u2009'\u2019"  # these group thousands under either decimal mark
_OTHER = {".": ",", ",": "."}
_PATTERNS = {
    decimal: re.compile(
        rf"[-+\u2212]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACERS}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?(?:\s*\+)?"
    )
    for decimal, group in _OTHER.items()
}
_PLAIN = {
    decimal: str.maketrans({decimal: ".", "\u2212": "-", **dict.fromkeys(group + _SPACERS)})
    for decimal, group in _OTHER.items()
}
_CODE = re.compile(r"^(?:0\d+|\d{19,})$", re.MULTILINE)  # 007, or a serial number too long for an integer


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def decimal_mark(decimal: str | None, thousands: str | None) -> str | None:
    """The decimal mark that the two options imply, if they imply one."""
    if decimal not in (None, ".", ","):
        raise DataError(f"decimal (--decimal): expected '.' or ','; got {decimal!r}.")
    if thousands not in (None, ".", ",", "space", *_SPACERS):
        raise DataError(f"thousands (--thousands): expected ',', '.', 'space' or an apostrophe; got {thousands!r}.")
    if decimal is not None and decimal == thousands:
        raise DataError(f"decimal, thousands (--decimal, --thousands): both are {decimal!r}. Give only one of them.")
    return decimal or _OTHER.get(thousands or "")


@dataclass(frozen=True)
class _Marks:
    """What the cells of a column say about its decimal mark."""

    proven: set[str]
    doubtful: int | None  # the position of the first cell that reads both ways, such as 1,234
    bare: bool  # some numbers have no mark


def typed_columns(
    columns: dict[str, Array], index: pd.Index, decimal: str | None, delimiter: str | None
) -> dict[str, pd.Series]:
    """Numbers and true/false where a whole column is such, else text with the missing values marked."""
    missing = {name: _missing(cells) for name, cells in columns.items()}
    present = {name: cells[~missing[name]] for name, cells in columns.items()}
    marks = {name: _marks(cells) for name, cells in present.items() if _mostly_numbers(cells)}
    in_file = set().union(*(found.proven for found in marks.values()))
    typed = {}
    for name, cells in present.items():
        found = marks.get(name)
        if found is not None:
            mark = _choose(found, decimal, in_file, delimiter, cells)
            if mark is None and found.doubtful is not None:
                raise _ambiguity(name, cells[found.doubtful], index[~missing[name]][found.doubtful], decimal)
            cells = _numbers(cells, mark) if mark else cells
        typed[name] = _series(cells, missing[name], index)
    return typed


def _missing(cells: Array) -> Array:
    return pd.Series(cells, dtype=object).isin(MISSING_SPELLINGS).to_numpy()


def _mostly_numbers(cells: Array) -> bool:
    sample = cells[:: max(1, len(cells) // 200)]
    return 2 * sum(is_datum(cell) and is_number(cell) for cell in sample) >= max(1, len(sample))


def _marks(cells: Array) -> _Marks:
    proven: set[str] = set()
    doubtful, bare = None, False
    joined = "".join(cells)
    has_comma, has_point = "," in joined, "." in joined
    if not has_comma and not has_point:
        return _Marks(proven, None, True)
    for position, cell in enumerate(cells):
        if isinstance(cell, Stored) or ("," not in cell and "." not in cell):
            bare = True
            continue
        point, comma = _PATTERNS["."].fullmatch(cell), _PATTERNS[","].fullmatch(cell)
        if point and comma:
            doubtful = position if doubtful is None else doubtful
        elif point or comma:
            proven.add("." if point else ",")
            if not (has_comma if point else has_point):
                break
    return _Marks(proven, doubtful, bare)


def _choose(found: _Marks, given: str | None, in_file: set[str], delimiter: str | None, cells: Array) -> str | None:
    """The decimal mark of one column; None if it uses both, or leaves it open."""
    if found.doubtful is None:
        return None if len(found.proven) == 2 else next(iter(found.proven), ".")
    own = found.proven | ({given} if given else set())
    if own:
        return own.pop() if len(own) == 1 else None
    usual = {",": ".", " ": ".", ";": ","}.get(delimiter or "")
    if len(in_file) == 1 and usual in (None, *in_file):
        return next(iter(in_file))
    # 1.234 is a decimal, unless the file is continental or it stands among whole numbers, as 856 and 1.234 would.
    pointed = not any("," in cell for cell in cells)
    return "." if pointed and (usual == "." or (usual is None and not found.bare)) else None


def _ambiguity(name: str, cell: str, line: int, given: str | None) -> DataError:
    fault = f"{name}: row {line} of the file holds {cell}, whose mark may be decimal or may group thousands"
    if given:
        return DataError(f"{fault}, and other rows contradict decimal={given!r} (--decimal). Use one style throughout.")
    mark = "," if "," in cell else "."
    return DataError(f"{fault}. Give decimal={mark!r} (--decimal {mark}) or thousands={mark!r} (--thousands {mark}).")


def _numbers(cells: Array, mark: str) -> Array:
    """Numbers if all cells are; else text with the numbers spelled plainly, so that an error names the bad cell."""
    joined = "\n".join(cells)
    if mark == "," and "." not in joined and "_" not in joined and "," in joined:
        with contextlib.suppress(ValueError):
            return np.array([cell.replace(",", ".") for cell in cells], dtype=object).astype(float)
    if mark == "," or re.search(f"[,\u2212{_SPACERS}]", joined):
        fits, plain = _PATTERNS[mark].fullmatch, _PLAIN[mark]
        spelled = [cell.translate(plain) if type(cell) is str and fits(cell) else cell for cell in cells]
        cells, joined = np.array(spelled, dtype=object), "\n".join(spelled)
    if "_" in joined or _CODE.search(joined):
        return cells
    for kind in (np.int64, float):
        try:
            return cells.astype(kind)
        except (ValueError, OverflowError):
            continue
    return cells


def _series(values: Array, missing: Array, index: pd.Index) -> pd.Series:
    if values.dtype == object and len(values) and all(cell.lower() in ("true", "false") for cell in values):
        flags = np.zeros(len(index), dtype=bool)
        flags[~missing] = [cell.lower() == "true" for cell in values]
        return pd.Series(pd.arrays.BooleanArray(flags, missing) if missing.any() else flags, index)
    if not missing.any():
        return pd.Series(values, index)
    full = np.full(len(index), np.nan, dtype=object if values.dtype == object and len(values) else float)
    full[~missing] = values
    return pd.Series(full, index)
