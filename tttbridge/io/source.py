"""The bytes of a file and the text they spell."""

import codecs
import os
import re
import sys
import unicodedata
from typing import IO, Any

from tttbridge.common.errors import DataError

Source = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 200_000_000
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gb18030"]
_REMEDY = "Save it as UTF-8 CSV or xlsx, or name its encoding, as in encoding='cp1252' (--encoding cp1252)."


def read_content(source: Source) -> bytes | str:
    """All that a path, "-" (standard input) or an open file holds."""
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise DataError(f"path: expected a path, '-' or an open file; got {type(source).__name__}.")
    try:
        if not isinstance(source, str | os.PathLike):
            content = source.read(MAX_BYTES + 1)
        elif source == "-":
            content = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_BYTES + 1)
        else:
            with open(os.path.expanduser(source), "rb") as file:
                _require_within_limit(os.fstat(file.fileno()).st_size)
                content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise DataError(f"{source}: {error.strerror or error}. Check the path.") from None
    except UnicodeDecodeError as error:
        raise DataError(f"The file is not {error.encoding} text. Open it in binary mode, or pass its path.") from None
    _require_within_limit(len(content))
    return content


def _require_within_limit(size: int) -> None:
    if size > MAX_BYTES:
        raise DataError(
            f"The file is over the limit of {MAX_BYTES / 1e6:g} MB. Remove the columns that are not needed, "
            "or load it with pandas and pass the DataFrame."
        )


def decode(content: bytes | str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with one kind of line end and composed accents, and a note if the encoding was guessed."""
    text, notes = (content, []) if isinstance(content, str) else _decode_bytes(content, encoding)
    # Fixed-width exports pad text with NULs, but no text holds the other low control codes.
    if len(re.findall(r"[\x01-\x08]", text[:4096])) > 2:
        raise DataError(f"The file is not text. {_REMEDY}")
    for mark in "\0\ufeff\u200b\x1a":
        text = text.replace(mark, "")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n")), notes


def _decode_bytes(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    for mark, kind in _FOREIGN.items():
        if content.startswith(mark):
            raise DataError(f"The file is {kind}, which cannot be read. Save the table as CSV or xlsx.")
    known = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding) or _wide(content)
    try:
        return content.decode(known or "utf-8"), []
    except LookupError:
        raise DataError(f"encoding: {encoding!r} is unknown. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        if known:
            line = content[: getattr(error, "start", 0)].decode(known, "replace").count("\n") + 1
            raise DataError(f"encoding: row {line} of the file is not {known} text. {_REMEDY}") from None
    text, guess = _legacy(content)
    return text, [
        f"The file is not valid UTF-8 and was read as {guess}. If names look wrong, give encoding= (--encoding)."
    ]


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark: digits and separators leave every other byte zero."""
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4 or min(even, odd) > len(head) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy(content: bytes) -> tuple[str, str]:
    """Code pages agree on digits and separators, so a wrong guess can garble a name but not a number."""
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:1_000_000])
    sample = b" ".join(dict.fromkeys(words))
    if sum(byte > 127 for byte in sample) > len(sample) / 2 and re.search(rb"[\x80-\xff]{3}", sample):
        from charset_normalizer import from_bytes

        for match in from_bytes(sample, cp_isolation=_CODE_PAGES):
            try:
                return content.decode(match.encoding), match.encoding
            except UnicodeError:
                continue
    # Accents scattered among Latin letters: Western Windows text, or a few such bytes pasted into UTF-8.
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
    return content.decode("utf-8", "surrogateescape").translate(western), "cp1252"
