"""`help()` has every argument of every public function, with real types and an example that runs."""

import dataclasses
import doctest
import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import tttbridge as tb
from tttbridge.common.result import Result

FUNCTIONS = {
    f"{module.__name__.rpartition('.')[2]}.{name}": getattr(module, name)
    for module in (tb, tb.datasets, tb.models, tb.exptest, tb.r)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
}


def descendants(cls):
    return {below for child in cls.__subclasses__() for below in (child, *descendants(child))}


RESULTS = {cls.__name__: cls for cls in descendants(Result) if cls.__module__.startswith("tttbridge")}
DOCUMENTED = FUNCTIONS | dict(sorted(RESULTS.items()))


def described(thing, heading):
    """The names that a section of a NumPy-style docstring describes."""
    section = re.search(rf"^{heading}\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", inspect.getdoc(thing), re.MULTILINE | re.DOTALL)
    entries = re.findall(r"^\S[^:\n]*", section[1], re.MULTILINE) if section else []
    return {name for entry in entries for name in re.findall(r"\w+", entry)}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_and_types_every_argument(name):
    function = FUNCTIONS[name]
    signature = inspect.signature(function)
    assert set(signature.parameters) - described(function, "Parameters") == set()
    assert signature.return_annotation is None or described(function, "Returns")
    untyped = r"(typing\.)?Any|<class 'inspect._empty'>"
    assert [name for name, one in signature.parameters.items() if re.fullmatch(untyped, str(one.annotation))] == []


@pytest.mark.parametrize("name", sorted(RESULTS))
def test_a_result_describes_every_attribute(name):
    fields = {field.name for field in dataclasses.fields(RESULTS[name]) if not field.name.startswith("_")}
    assert fields - {name for cls in RESULTS[name].__mro__[:-2] for name in described(cls, "Attributes")} == set()


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.live_r] * name.startswith("r.")) for name in DOCUMENTED]
)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(DOCUMENTED[name]), {}, name, None, 0)
    assert example.examples
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
    plt.close("all")


def test_the_site_shows_every_result():
    page = (Path(__file__).parents[1] / "docs" / "api.rst").read_text(encoding="utf-8")
    assert [name for name, cls in RESULTS.items() if f"{cls.__module__}.{name}()" not in page] == []
