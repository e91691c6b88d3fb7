"""The one embedded R: starting it, and calling it from any thread."""

import functools
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from tttbridge.r.installation import RUnavailableError, check_installation, import_failure
from tttbridge.r.values import receive, send

_HERE = Path(__file__).parent
_LOCK = threading.RLock()
_LIBRARY_PATH = "LD_LIBRARY_PATH"


class RError(RuntimeError):
    """An R function stopped with an error. The message names the function and gives R's own words."""


class OutOfScope(RError):
    """The R scripts do not repeat what Python does with these data. The message says what."""


@functools.cache
def _start() -> Any:
    version, library_path = check_installation(), os.environ.get(_LIBRARY_PATH)
    try:
        with warnings.catch_warnings():
            # rpy2 warns of variables that R's launcher sets, and of a start outside the main thread.
            warnings.simplefilter("ignore", UserWarning)
            from rpy2 import robjects
    except Exception as error:  # cffi and the dynamic loader raise many types
        raise import_failure(version, error) from error
    finally:
        # rpy2 puts the system's library folder first, where Python processes started later find the wrong libpython.
        os.environ.pop(_LIBRARY_PATH, None)
        os.environ.update({} if library_path is None else {_LIBRARY_PATH: library_path})
    return robjects


@contextmanager
def session() -> Iterator[Any]:
    """Hold R, which is not thread-safe, and yield `rpy2.robjects` under its default conversion rules."""
    with _LOCK:
        robjects = _start()
        with robjects.conversion.localconverter(robjects.default_converter):
            yield robjects


def unavailable_reason() -> str | None:
    """Why R cannot be used, or None if it can."""
    try:
        with session():
            return None
    except RUnavailableError as error:
        return str(error)


def reference_directory() -> Path:
    """The folder of the R reference scripts, to `source()` from R. Its README lists their functions.

    Returns
    -------
    pathlib.Path
        The folder. Finding it needs neither R nor rpy2.

    Examples
    --------
    >>> import tttbridge as tb
    >>> (tb.r.reference_directory() / "verdict.R").is_file()
    True
    """
    packaged = _HERE / "reference"
    return packaged if packaged.is_dir() else _HERE.parents[1] / "r_reference"


def _environment() -> Any:
    """A new environment that cannot see the user's workspace, where `sum` or `T` may mean something else."""
    from rpy2.rinterface import baseenv

    return baseenv["new.env"](parent=baseenv)


@functools.cache
def _scripts() -> Any:
    from rpy2.rinterface import baseenv

    scripts = _environment()
    for path in sorted(reference_directory().glob("*.R")):
        baseenv["sys.source"](send(str(path)), scripts)
    return scripts


@functools.cache
def _dispatcher() -> Any:
    from rpy2.rinterface import baseenv, parse

    return baseenv["eval"](parse((_HERE / "session.R").read_text(encoding="utf-8")), _environment())


def call_from(state: Any, function: str, /, *arguments: Any, **named: Any) -> tuple[Any, Any]:
    """Call an R function with its generator in `state` (see session.R); return the value and the state after."""
    with session():
        listed = send((*arguments, *named.values()))
        if named:
            listed.do_slot_assign("names", send([""] * len(arguments) + list(named)))
        scripts = None if "::" in function else _scripts()
        outcome = receive(_dispatcher()(send(function), listed, send(state), send(scripts)))
        del listed  # releasing an R object is a call to R too
    if "error" in outcome and outcome["out_of_scope"].item():
        raise OutOfScope(outcome["error"][0])
    if "error" in outcome:
        raise RError(f"{function} failed in R: {outcome['error'][0]}")
    return outcome["value"], outcome["state"]


def call(function: str, /, *arguments: Any, **named: Any) -> Any:
    """Call "package::function" or a function of the reference scripts, passing and returning plain values."""
    return call_from(None, function, *arguments, **named)[0]


def package_version(package: str) -> str | None:
    """The version of an R package, or None if it cannot be loaded."""
    try:
        return call("base::getNamespaceVersion", package)[0]
    except RError:
        return None


def versions() -> dict[str, str | None]:
    """The versions of R, rpy2 and the R packages that serve as second opinions; None for one that is absent."""
    packages = {name: package_version(name) for name in ("survival", "exptest")}
    return {"R": package_version("base"), "rpy2": metadata.version("rpy2"), **packages}
