"""A table from one of R's own files, .rds or .rda, without R."""

import bz2
import gzip
import io
import lzma
import warnings
import zlib
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.common.errors import DataError
from tttbridge.io.r_values import ATTRIBUTES, NA_INTEGER, RValue, from_r, is_table
from tttbridge.io.source import MAX_BYTES

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma}
_WORKSPACE = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_ONE_OBJECT = (b"X\n\x00\x00\x00", b"A\n2\n", b"A\n3\n")
_KINDS = {"LGL": "logical", "INT": "integer", "REAL": "double", "STR": "character", "VEC": "list"}
_OTHER_KINDS = {"CPLX": "complex", "CLO": "function", "ENV": "environment", "LANG": "call", "NILVALUE": "NULL"}
_LATIN_1 = 1 << 2  # the flag of a string in that encoding


def unpacked(content: bytes | str) -> bytes | str:
    """What a gzip, bzip2 or xz file holds, as R's files mostly are; any other content as it is."""
    if isinstance(content, str) or not content.startswith(tuple(_PACKERS)):
        return content
    packer = next(packer for mark, packer in _PACKERS.items() if content.startswith(mark))
    try:
        with packer.open(io.BytesIO(content)) as file:
            inside: bytes = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error):
        raise DataError("The file is compressed, and damaged. Save the table again.") from None
    if len(inside) > MAX_BYTES:
        raise DataError(f"The file unpacks to over the limit of {MAX_BYTES / 1e6:g} MB. Remove some columns.")
    return inside


def is_r_file(content: bytes | str) -> bool:
    return isinstance(content, bytes) and content.startswith((*_WORKSPACE, *_ONE_OBJECT))


def read_r_file(content: Any, wanted: str | int | None) -> tuple[pd.DataFrame, list[str]]:
    """`wanted` chooses among the objects of a workspace. The file is only parsed: none of its code is run."""
    from rdata.parser import parse_data

    is_workspace = content.startswith(_WORKSPACE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            root = parse_data(content, extension=".rda" if is_workspace else ".rds").object
        objects = {name: _value(item) for name, item in (_pairs(root) if is_workspace else {"x": root}).items()}
    except MemoryError:
        raise
    except Exception as error:  # the parser has no error class of its own
        raise DataError(
            f"R's file is damaged, or holds an object that cannot be read ({type(error).__name__}). "
            "Save the data frame alone, with saveRDS() or write.csv()."
        ) from error
    name = _chosen(objects, wanted)
    data = from_r("The file", objects[name])
    notes = [f"Read the object {name!r}, the only table in the file."] if wanted is None and len(objects) > 1 else []
    return data.to_frame("time") if isinstance(data, pd.Series) else data, notes


def _chosen(objects: dict[str, RValue], wanted: str | int | None) -> str:
    if wanted in objects:
        return str(wanted)
    tables = [name for name, value in objects.items() if is_table(value)] or list(objects)
    if wanted is not None or len(tables) != 1:
        raise DataError(f"sheet: the file holds the objects {tables}. Choose one with sheet=NAME (--sheet NAME).")
    return tables[0]


def _resolved(item: Any) -> Any:
    return item.referenced_object if item.info.type.name == "REF" else item


def _pairs(item: Any) -> dict[str, Any]:
    """The members of one of R's pair lists, by name."""
    members = {}
    while item is not None and item.info.type.name == "LIST":
        members[str(_string(_resolved(item.tag).value))] = item.value[0]
        item = item.value[1]
    return members


def _string(item: Any) -> str | None:
    if item.value is None:
        return None
    return str(item.value.decode("latin-1" if item.info.gp & _LATIN_1 else "utf-8", "replace"))


def _value(item: Any) -> RValue:
    item = _resolved(item)
    kind = _KINDS.get(item.info.type.name)
    if kind is None:
        return RValue(_OTHER_KINDS.get(item.info.type.name, item.info.type.name.lower()), None)
    values: Any
    if kind == "list":
        values = [_value(part) for part in item.value]
    elif kind == "character":
        values = np.array([_string(part) for part in item.value], dtype=object)
    else:
        raw = np.ma.getdata(item.value)
        missing = np.ma.getmaskarray(item.value) | (np.isnan(raw) if kind == "double" else raw == NA_INTEGER)
        values = np.where(missing, np.nan, raw)
    attributes = {name: _value(part) for name, part in _pairs(item.attributes).items() if name in ATTRIBUTES}
    return RValue(kind, values, attributes)
