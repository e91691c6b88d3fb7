"""Tables as CSV, and figures as image files."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tttbridge.common.result import Result
from tttbridge.report.files import PathLike, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IMAGE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff")


def _inert(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    is_formula = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in ("\t", "\r"))
    return f"'{value}" if is_formula else value


def csv_bytes(table: Result | pd.DataFrame) -> bytes:
    frame = table.to_frame() if isinstance(table, Result) else table
    frame = frame.reset_index() if any(frame.index.names) else frame
    return frame.astype(object).map(_inert).rename(columns=_inert).to_csv(index=False).encode("utf-8-sig")


def write_csv(table: Result | pd.DataFrame, path: PathLike) -> None:
    """Save a table as UTF-8 CSV for a spreadsheet. Text that starts like a formula gets an apostrophe.

    Parameters
    ----------
    table : Result or DataFrame
        Any result, whose `to_frame()` is saved, or a frame such as an analysis's `phases`. The table of
        `exponentiality_tests` has a column `overall_pvalue`, the one p-value of all the tests together.
    path : str or os.PathLike
        The file to write. It is replaced whole or not at all.

    Returns
    -------
    None

    Examples
    --------
    >>> import tempfile, pathlib, tttbridge as tb
    >>> tests = tb.exponentiality_tests(tb.datasets.load("leukemia"), tests=["gini", "moran"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "tests.csv")
    ...     tb.write_csv(tests, file)
    ...     file.read_text(encoding="utf-8-sig").splitlines()[0]
    'test,statistic,pvalue,method,direction,note,overall_pvalue'

    References
    ----------
    docs/groups.md describes the columns of an analysis's table.
    """
    write_files({path: csv_bytes(table)})


def image_format(path: PathLike) -> str:
    form = Path(path).suffix[1:].lower()
    if form not in IMAGE_FORMATS:
        raise ValueError(f"{path}: a figure's name must end in one of .{', .'.join(IMAGE_FORMATS)}.")
    return form


def image_bytes(figure: "Figure", form: str = "png", dpi: int = 150) -> bytes:
    """Render a figure and close it."""
    import matplotlib.pyplot as plt

    buffer = io.BytesIO()
    try:
        with warnings.catch_warnings():
            # A label in a script that the font lacks shows as boxes; the text and tables still have it.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(buffer, format=form, dpi=dpi)
    finally:
        plt.close(figure)
    return buffer.getvalue()
