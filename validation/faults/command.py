"""The command `faults`."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import cache_from_source
from pathlib import Path

import click
import pandas as pd

from tttbridge.common.progress import progress_bar
from tttbridge.r.session import unavailable_reason
from validation.faults.case import MISMATCHED
from validation.faults.catalogue import FAULTS, Case, Fault
from validation.tables import markdown

ROOT = Path(__file__).parents[2]
NOTICED, MISSED, NOT_COVERED = "noticed", "MISSED", "not covered"
_FOLDERS = ("tttbridge", "r_reference", "validation", "tests", "docs")
_TESTS_FAILED = 1  # pytest's other statuses say that the tests could not run


def _fails(copy: Path, arguments: list[str], failed: int) -> str:
    """The output of a module that ends with the status `failed`, or "" if it passes. A crash is neither."""
    environment = os.environ | {"PYTHONPATH": str(copy), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-m", *arguments], cwd=copy, env=environment, capture_output=True, text=True)
    if done.returncode not in (0, failed):
        raise click.ClickException(f"{' '.join(arguments)} could not run:\n{done.stdout}{done.stderr}")
    return (done.stdout or "It found a mismatch.") if done.returncode else ""


def _tests_fail(copy: Path, tests: Iterable[str]) -> str:
    """Without the tests that use R, so that the two columns are separate evidence."""
    paths = [f"tests/{test}" for test in dict.fromkeys(tests)]
    return _fails(copy, ["pytest", "-x", "-q", "-m", "not live_r and not live_exptest", *paths], _TESTS_FAILED)


def _crosscheck_fails(copy: Path, cases: Iterable[Case]) -> str:
    words = [word for case in dict.fromkeys(cases) for word in case]
    return _fails(copy, ["validation.faults.case", *words], MISMATCHED)


def _write(path: Path, text: str) -> None:
    """Python would reuse its compiled file after an edit of the same length within the same second."""
    path.write_text(text, encoding="utf-8")
    Path(cache_from_source(str(path))).unlink(missing_ok=True)


@contextmanager
def planted(copy: Path, fault: Fault) -> Iterator[None]:
    path = copy / "tttbridge" / fault.file
    source = path.read_text(encoding="utf-8")
    if source.count(fault.old) != 1:
        raise click.ClickException(f"{fault.name}: {fault.old!r} is not in {fault.file} exactly once.")
    _write(path, source.replace(fault.old, fault.new))
    try:
        yield
    finally:
        _write(path, source)


def _try(copy: Path, fault: Fault) -> dict[str, str]:
    row = {"Area": fault.area, "Fault": fault.name, "Tests": MISSED, "Cross-check": NOT_COVERED}
    with planted(copy, fault):
        if _tests_fail(copy, [fault.tests]):
            row["Tests"] = NOTICED
        if fault.case:
            row["Cross-check"] = NOTICED if _crosscheck_fails(copy, [fault.case]) else MISSED
    return row


def _try_all(copy: Path, chosen: list[Fault]) -> pd.DataFrame:
    for folder in _FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", copy)
    if output := _tests_fail(copy, (fault.tests for fault in chosen)):
        raise click.ClickException(f"The tests fail without any fault, so their failing would show nothing.\n{output}")
    if _crosscheck_fails(copy, (fault.case for fault in chosen if fault.case)):
        raise click.ClickException("The cross-check fails without any fault, so its failing would show nothing.")
    rows = []
    with progress_bar(len(chosen), "faults", None) as bar:
        for fault in chosen:
            rows.append(_try(copy, fault))
            bar.update()
    return pd.DataFrame(rows)


@click.command()
@click.argument("areas", nargs=-1, type=click.Choice(list(dict.fromkeys(fault.area for fault in FAULTS))))
def faults(areas: tuple[str, ...]) -> None:
    """Plant small faults in a copy, and say which the tests and the cross-check notice. Exits with 1 on a miss."""
    if reason := unavailable_reason():
        raise click.ClickException(reason)
    with tempfile.TemporaryDirectory() as copy:
        table = _try_all(Path(copy), [fault for fault in FAULTS if fault.area in areas or not areas])
    noticed, covered = (table == NOTICED).sum(), (table["Cross-check"] != NOT_COVERED).sum()
    click.echo(
        f"The tests notice {noticed['Tests']} of {len(table)} faults. The cross-check notices "
        f"{noticed['Cross-check']} of the {covered} in what it covers.\n\n{markdown(table)}"
    )
    if (table == MISSED).any(axis=None):
        raise SystemExit(1)
