"""Split text into cells, finding the separator if it is not given."""

import csv
import re

import numpy as np

from tttbridge.common.errors import DataError
from tttbridge.io.cells import DATE, Sheet, is_datum, is_numbering, rectangle, require_few_cells
from tttbridge.io.numerals import is_number

_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}
_DECORATION = re.compile(r"```\w*|[-=|:+ ]*[-=]{3}[-=|:+ ]*")  # a code fence, or a rule under the header
_SAMPLE = 300


def split_text(text: str, delimiter: str | None, comma_in_numbers: bool) -> Sheet:
    """`comma_in_numbers` says that the caller named the comma as the decimal or thousands mark."""
    require_few_cells(text.count("\n"))
    lines = text.rstrip("\n").split("\n")
    for i in {*range(min(len(lines), 30)), len(lines) - 1}:
        if _DECORATION.fullmatch(lines[i].strip()):
            lines[i] = ""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0]):
        delimiter, lines[0] = delimiter or declared[1], ""
    sample = [line for line in lines[:_SAMPLE] if line.strip()]
    if sample and re.match(r"\s*(\{|\[\s*($|[\[{\d])|<(\?xml|!doctype|html|table))", sample[0], re.IGNORECASE):
        raise DataError("The file looks like JSON, XML or HTML, not a table. Save the table as CSV or xlsx.")
    delimiter = _sniff(sample, comma_in_numbers) if delimiter is None else _checked(delimiter)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    elif delimiter:
        require_few_cells(text.count(delimiter))
    else:  # in a single column, an empty line is layout but an empty pair of quotes is a missing value
        lines = ["NA" if line == '""' else line for line in lines]
    flat, fields, ends = _parse(lines, delimiter, escaped=delimiter == " " and '\\"' in text)
    cells = rectangle(list(map(str.strip, flat)), np.array(fields))
    starts = np.r_[0, ends[:-1]].astype(int)
    for row in np.flatnonzero(np.array(ends) - starts > 1):
        _require_closed_quotes(lines[starts[row] : ends[row]], delimiter, fields[row], starts[row] + 1)
    return Sheet(cells, starts + 1, np.array(fields), delimiter, all(line[0] == '"' for line in sample[-3:]))


def _checked(delimiter: str) -> str:
    mark = _NAMED.get(delimiter, delimiter) if isinstance(delimiter, str) else ""
    if len(mark) != 1 or mark in '"\r\n\0' or mark.isalnum():
        raise DataError(f"delimiter (--delimiter): expected one mark, 'tab' or 'space'; got {delimiter!r}.")
    return mark


def _parse(lines: list[str], delimiter: str | None, escaped: bool = False) -> tuple[list[str], list[int], list[int]]:
    """All cells in reading order, the number in each row, and the line on which each row ends."""
    reader = csv.reader(
        (line + "\n" for line in lines),
        delimiter=delimiter or "\x1f",
        skipinitialspace=True,
        escapechar="\\" if escaped else None,
    )
    flat: list[str] = []
    fields: list[int] = []
    ends: list[int] = []
    try:
        for row in reader:
            flat += row
            fields.append(len(row))
            ends.append(reader.line_num)
    except csv.Error as error:
        line = ends[-1] + 1 if ends else 1
        raise DataError(f"row {line} of the file cannot be read ({error}). Check its quotes.") from None
    return flat, fields, ends


def _require_closed_quotes(lines: list[str], delimiter: str | None, fields: int, line: int) -> None:
    """A cell may span lines, but a stray quote must not swallow the rows after it."""
    try:
        next(csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=True, strict=True))
        swallowed = delimiter is not None and all(part.count(delimiter) == fields - 1 > 0 for part in lines)
    except csv.Error:
        swallowed = True
    if swallowed:
        raise DataError(f'row {line} of the file opens a quote (") that runs into the next rows. Close or remove it.')


def _split(line: str, delimiter: str) -> list[str]:
    line = line[:10_000].replace("\t", " ").strip() if delimiter == " " else line[:10_000]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _sniff(sample: list[str], comma_in_numbers: bool) -> str | None:
    """The mark that best splits lines into fields with a number or date among them. None for a single column."""
    if not sample:
        return None
    if all(re.match(r'"[^"]*" +[^\s,;|]', line) for line in sample[1:] or sample):
        return " "
    scores, splits = {}, {}
    for mark in "\t;|, ":
        rows = [row for line in sample if len(row := _split(line, mark)) > 1]
        scores[mark], splits[mark] = sum(any(map(is_datum, row)) for row in rows), len(rows)
    whole = [is_number(line.strip().strip('"')) or bool(DATE.fullmatch(line.strip().strip('"'))) for line in sample]
    data_lines = max(*scores.values(), sum(whole))
    mark = next((mark for mark in "\t;|, " if scores[mark] > data_lines / 2), "")
    if not mark:
        wide = [mark for mark in "\t;|," if splits[mark] > (len(sample) / 2 if sum(whole) == 0 else 1)]
        if not wide:
            return None
        mark = max(wide, key=splits.__getitem__)
    if mark not in ", ":
        return mark
    split = [(len(row := _split(line, mark)), any(map(is_datum, row))) for line in sample]
    only_data = [all(map(is_datum, _split(line, mark))) for line in sample]
    first = next(
        (i for i, (width, datum) in enumerate(split) if whole[i] or (datum and width == split[-1][0]) or only_data[i]),
        0,
    )
    header, body = sample[first - 1] if first else None, sample[first:]
    if sum(whole[first:]) <= 0.8 * len(body):
        # With spaces, a header of another width than the rows means one column of text, such as "120 h".
        names = len(_split(header.lstrip("# "), mark)) if header else split[-1][0]
        return mark if mark == "," or names == split[-1][0] or _numbered(body) else None
    return _one_column_or_two(header, body, mark, comma_in_numbers)


def _numbered(body: list[str]) -> bool:
    return len(body) > 1 and is_numbering([line.split()[0] for line in body])


def _one_column_or_two(header: str | None, body: list[str], mark: str, comma_in_numbers: bool) -> str | None:
    """Each line reads as one value, such as 120,1 or 1 234, but also as several fields."""
    names = 0 if header is None else len(_split(header, mark))
    everywhere = all(mark in line.strip() for line in body)
    if DATE.fullmatch(body[0].strip()) or (mark == " " and body[0].rstrip().endswith(" +")):
        return None
    if mark == " ":
        if _numbered(body) and header == "x":  # R's name for a bare vector
            return mark
        doubtful = everywhere and (names != 1 or _numbered(body))
    elif names > 1:
        doubtful = ", " in str(header)  # "Time, h" is one name in much of Europe
        if not doubtful:
            return mark
    else:
        doubtful = everywhere and (names == 0 or all(re.search(r",[012]\s*$", line) for line in body))
    if doubtful and not (mark == "," and comma_in_numbers):
        two = "delimiter=',' (--delimiter ,)" if mark == "," else "delimiter='space' (--delimiter space)"
        one = "decimal=',' (--decimal ,) or thousands=',' (--thousands ,)" if mark == "," else "--delimiter tab"
        raise DataError(
            f"The line {body[0].strip()!r} may be one number or several columns. For columns give {two}; "
            f"for one number, {one}."
        )
    return None
