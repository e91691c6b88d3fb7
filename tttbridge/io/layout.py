"""Find the table in a sheet of cells: its header and body, among titles, totals and empty rows."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.wording import counted
from tttbridge.io import names
from tttbridge.io.cells import DATE, MISSING, Sheet, is_datum, is_numbering

_SAMPLE = 200
SUMMARY = re.compile(
    r"((grand|sub)[- ]?)?totals?|.+ total|total .+|sum|summe|gesamt|average|mean|median|mittelwert", re.IGNORECASE
)
SUMMARY_WORDS = ("total", "sum", "gesamt", "average", "mean", "median", "mittelwert")  # one is in each of those
_STATISTIC = re.compile(
    r"(st(an)?d(ard)?\.? ?dev\w*|sd|var(iance)?|min(imum)?|max(imum)?|count|n|avg)\.?:?", re.IGNORECASE
)
_LAST_ROWS = 8  # among which a summary may stand
_FEWEST_PERIODS = 3
_HEADER_REMEDY = "If the column names are on another row, give header_row= (--header-row)."


@dataclass(frozen=True)
class Layout:
    columns: dict[str, Array]
    places: dict[str, int]  # the position of each column in the sheet
    lines: Array
    notes: list[str]
    skipped: tuple[str, ...]  # the text of the rows that are neither header nor body


def find_table(sheet: Sheet, header_row: int | None) -> Layout:
    """`header_row` is the line that holds the names, 0 if none does, or None to look for it."""
    filled = sheet.cells != ""
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        raise DataError("The file is empty. It needs a row for each unit or failure, under a header.")
    if header_row is None:
        header, first = _find_header(sheet, rows[:_SAMPLE])
    else:
        header, first = _given_header(sheet, rows, header_row)
    if header is not None and first < len(rows) and filled[header].sum() > 1:
        first += set(sheet.cells[rows[first]]) <= {"", "-"}  # a row of units that states none
    body = rows[first:]
    if not len(body):
        raise DataError("The file has a header but no rows below it. Check the export, or the sheet.")
    notes = [
        f"Row {sheet.lines[row]} of the file, above the data, was skipped: {_shown(sheet.cells[row])}."
        for row in rows[:first]
        if row != header
    ]
    notes = notes if len(notes) <= 3 else [f"The {len(notes)} rows of text above the data were skipped."]
    body = _without_summaries(sheet, body, filled[body].sum(axis=1), notes)
    used = filled[body].any(axis=0)
    if used.sum() == 1 and (empty := int(body[-1] - body[0]) + 1 - len(body)):
        notes.append(f"Skipped: {counted(empty, 'empty row')} between the values.")
    labels = [""] * len(used) if header is None else _labels(sheet, header, body)
    columns: dict[str, Array] = {}
    places: dict[str, int] = {}
    kept = [i for i, label in enumerate(labels) if label or used[i]]
    for i in kept:
        cells, label = sheet.cells[body, i], labels[i]
        if header is not None and i == kept[0] and len(kept) > 1 and label in ("", "Unnamed: 0", "...1"):
            if is_numbering(cells):
                continue
            label = names.ROW_NAMES
        label = label or ("time" if len(kept) == 1 else f"column {i + 1}")
        unique, copy = label, 1
        while unique in columns:
            copy += 1
            unique = f"{label} ({copy})"
        columns[unique], places[unique] = cells, i
    skipped = np.setdiff1d(rows, np.append(body, -1 if header is None else header))[:_SAMPLE]
    texts = tuple(", ".join(filter(None, sheet.cells[row])) for row in skipped)
    return Layout(columns, places, sheet.lines[body], notes, texts)


def _shown(row: Array) -> str:
    text = ", ".join(filter(None, row))
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _given_header(sheet: Sheet, rows: Array, line: int) -> tuple[int | None, int]:
    if line == 0:
        return None, 0
    found = np.flatnonzero(sheet.lines[rows] == line)
    if not len(found):
        raise DataError(f"header_row (--header-row): row {line} of the file is empty. Count rows from 1.")
    return int(rows[found[0]]), int(found[0]) + 1


def _find_header(sheet: Sheet, rows: Array) -> tuple[int | None, int]:
    """The row of names, if there is one, and the position in `rows` at which the data begin."""
    cells = sheet.cells[rows]
    datum = np.vectorize(is_datum, otypes=[bool])(cells)
    size = (cells != "").sum(axis=1)
    if not datum.any():
        return int(rows[size.argmax()]), int(size.argmax()) + 1
    if (periods := _header_of_periods(cells, datum, size)) is not None:
        return int(rows[periods]), periods + 1
    if (clear := _header_below_details(cells, rows, datum, size)) is not None:
        units = clear + 1 < len(rows) and _holds_units(cells[clear + 1], size[clear])
        return int(rows[clear]), clear + 1 + units
    # Rows of data resemble the later rows: about as full, with numbers in the same columns.
    later = np.flatnonzero(datum.any(axis=1))
    later = later[len(later) // 2 :]
    numeric = datum[later].mean(axis=0) >= min(0.5, datum[later].mean(axis=0).max())
    like_data = 2 * datum[:, numeric].sum(axis=1) >= numeric.sum()
    like_data &= 2 * size > np.median(size[later])
    like_data &= [not next(filter(None, row)).endswith(":") for row in cells]  # as in "Units:, 70"
    first = int(like_data.argmax()) if like_data.any() else int(datum.any(axis=1).argmax())
    above = [i for i in range(first) if 2 * datum[i].sum() < size[i]]
    above = [i for i in above if not all(cell.lower() in MISSING for cell in cells[i])]
    if not above:
        return None, 0
    units = len(above) > 1 and above[-2:] == [first - 2, first - 1] and _holds_units(cells[first - 1], size[first - 2])
    above = above[:-1] if units else above
    widest = [i for i in above if size[i] == size[above].max()]
    telling = [i for i in widest if any(_is_usual_name(cell) for cell in cells[i])]
    # Failing a usual name, a gap sets a title apart. What follows the header is data, however odd.
    after_gap = [i for i in widest if i and rows[i] - rows[i - 1] > 1 and not re.search(r"\d", "".join(cells[i]))]
    header = (telling or after_gap or widest[:1])[-1]
    return int(rows[header]), header + (2 if units and header == first - 2 else 1)


def _header_of_periods(cells: Array, datum: Array, size: Array) -> int | None:
    """A warranty chart names its columns by dates or by 1, 2, 3, so that its header looks like a row of data."""
    wide = np.flatnonzero(datum.sum(axis=1) >= _FEWEST_PERIODS)
    if len(wide) < 2 or (size[: wide[0]] >= size[wide[0]]).any():
        return None
    header, below = int(wide[0]), int(wide[1])
    periods, under = cells[header][datum[header]], cells[below][datum[header]]
    if all(map(DATE.fullmatch, periods)):
        return None if any(map(DATE.fullmatch, under)) else header
    names_numbers = (~datum[header] & datum[below] & [cell.lower() not in MISSING for cell in cells[header]]).any()
    steps = (1, 202401 - 202312)
    is_run = all(map(str.isdecimal, periods)) and np.isin(np.diff(periods.astype(float)), steps).all()
    return header if names_numbers and is_run else None


def _header_below_details(cells: Array, rows: Array, datum: Array, size: Array) -> int | None:
    """Lines such as "Printed, 2024-05-01" pass for data, but a gap and a wider or more usual row of names follow."""
    for i in range(min(len(rows) - 1, 15)):
        if datum[i].any() or size[i] < 2 or any(cell.lower() in MISSING for cell in cells[i] if cell):
            continue
        usual, full = any(map(_is_usual_name, cells[i])), size[i] >= np.median(size[i + 1 :])
        if full and datum[:i].any() and rows[i] - rows[i - 1] > 1 and (usual or size[i] > size[:i].max()):
            return i
        if full and usual:
            return None
    return None


def _is_usual_name(cell: str) -> bool:
    return names.words(cell).isalpha() and (names.suggests_time(cell) or names.words(cell) in ("x", "status", "event"))


def _holds_units(row: Array, names_above: int) -> bool:
    cells = [cell for cell in row if cell.lower() not in MISSING]
    bracketed = [bool(re.fullmatch(r"[(\[].*[)\]]", cell)) for cell in cells]
    if all(bracketed):
        return 0 < len(cells) <= names_above
    return names_above > 1 and len(cells) <= names_above and all(cell.lower() in names.UNITS for cell in cells)


def _labels(sheet: Sheet, header: int, body: Array) -> list[str]:
    labels = [" ".join(cell.split()) for cell in sheet.cells[header]]
    width = int(sheet.fields[header])
    if labels[0] == "#" and sheet.delimiter == " ":  # as numpy.savetxt writes a header
        labels, width = [*labels[1:], ""], width - 1
    labels[0] = labels[0].removeprefix("# ") if not labels[0].startswith("# of") else labels[0]
    beyond = (sheet.cells[body, width:] != "").any(axis=1)
    if not beyond.any():
        return labels
    # R's write.table leaves the row names out of the header.
    row_names = sheet.cells[body, 0]
    if (sheet.fields[body] == width + 1).all() and (
        is_numbering(sorted(row_names, key=lambda name: (len(name), name)))
        or (sheet.quoted_rows and len(set(row_names)) == len(body))
    ):
        return ["", *labels[:-1]]
    row = body[beyond.argmax()]
    raise DataError(
        f"row {sheet.lines[row]} of the file has {sheet.fields[row]} fields but the header, row {sheet.lines[header]}, "
        f"has {width}. Name every column, and put quotes round any value that holds the separator "
        f"{sheet.delimiter!r}; or give delimiter= (--delimiter). {_HEADER_REMEDY}"
    )


def _without_summaries(sheet: Sheet, body: Array, size: Array, notes: list[str]) -> Array:
    """Leave out totals and footnotes. A full row labelled Total stays unless it adds up: it may be a supplier."""
    usual = Counter(size[:_SAMPLE].tolist()).most_common(1)[0][0]
    left_out = {}
    for i in np.union1d(np.flatnonzero(size < usual), np.arange(max(1, len(body) - _LAST_ROWS), len(body))):
        row = sheet.cells[body[i]]
        label = next(filter(None, row)).rstrip(":")
        if SUMMARY.fullmatch(label) and _is_summary(sheet.cells, body[:i], row, size[i] < usual):
            left_out[int(i)] = "a summary"
    left_out |= _statistics(sheet.cells, body, left_out) | _subtotals(sheet.cells, body)
    left_out = dict(sorted(left_out.items()))
    last = len(body) - 1
    while last > 0 and size[last] == 1 and re.match(r"[^\W\d]+\W.*[^\W\d]{3}|[*#]", "".join(sheet.cells[body[last]])):
        if body[last] - body[last - 1] > 1:
            left_out.update(dict.fromkeys(range(last, len(body)), "a footnote"))
            break
        last -= 1
    if len(left_out) > 3:
        notes.append(
            f"Skipped as totals or footnotes: {len(left_out):,} rows, from row {sheet.lines[body[min(left_out)]]}."
        )
    else:
        notes += [
            f"Row {sheet.lines[body[i]]} of the file was skipped as {kind}: {_shown(sheet.cells[body[i]])}."
            for i, kind in left_out.items()
        ]
    return np.delete(body, list(left_out))


def _statistics(cells: Array, body: Array, summaries: Collection[int]) -> dict[int, str]:
    """The rows of statistics that end the table. Max may name a unit and N a status, so one alone is not enough."""
    found = []
    for i in range(len(body) - 1, max(0, len(body) - 1 - _LAST_ROWS), -1):
        column = int((cells[body[i]] != "").argmax())
        label = cells[body[i], column]
        if _STATISTIC.fullmatch(label) and label not in cells[body[:i], column]:
            found.append(i)
        elif i not in summaries:
            break
    return dict.fromkeys(found, "a summary") if len(found) + bool(summaries) > 1 else {}


def _subtotals(cells: Array, body: Array) -> dict[int, str]:
    """Rows labelled like totals that add up the rows since the one before."""
    labels = cells[body, int((cells[body[0]] != "").argmax())]
    joined = "\n".join(labels).lower()
    found, since = {}, 0
    for i in range(len(body)) if any(word in joined for word in SUMMARY_WORDS) else ():
        if SUMMARY.fullmatch(labels[i].rstrip(":")):
            if any(_adds_up(cells[body[since:i], j], cell) for j, cell in enumerate(cells[body[i]]) if is_datum(cell)):
                found[i] = "a summary"
            since = i + 1
    return found


def _is_summary(cells: Array, above: Array, row: Array, sparse: bool) -> bool:
    column = int((row != "").argmax())
    if row[column].rstrip(":").lower() != "total":
        return sparse or (not row[column].lower().startswith("total ") and row[column] not in cells[above, column])
    if sparse and row[column] not in cells[above, column]:
        return True
    return any(_adds_up(cells[above, i], cell) for i, cell in enumerate(row) if is_datum(cell))


def _adds_up(cells: Array, total: str) -> bool:
    for marks in (str.maketrans("", "", ", +"), str.maketrans(",", ".", ". +")):
        try:
            parts = [float(cell.translate(marks)) for cell in cells if is_datum(cell)]
            if len(parts) > 1 and np.isclose(sum(parts), float(total.translate(marks)), rtol=1e-3):
                return True
        except ValueError:
            continue
    return False
