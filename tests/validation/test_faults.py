"""The list of planted faults still fits the source. `python -m validation faults` plants them."""

import ast
from pathlib import Path

import pytest
from click.testing import CliRunner

from validation.faults import command
from validation.faults.catalogue import FAULTS

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
def test_a_fault_has_one_place_and_its_test_exists(fault):
    source = (ROOT / "tttbridge" / fault.file).read_text(encoding="utf-8")
    assert source.count(fault.old) == 1
    assert ast.dump(ast.parse(source.replace(fault.old, fault.new))) != ast.dump(ast.parse(source))
    file, _, function = fault.tests.partition("::")
    assert f"def {function or 'test_'}" in (ROOT / "tests" / file).read_text(encoding="utf-8")


def test_a_missed_fault_is_reported_and_the_copy_is_mended_between_faults(monkeypatch):
    first, second = (fault for fault in FAULTS if fault.file == "tables/dates.py" or fault.file == "io/numerals.py")
    seen = []

    def notices_the_first(copy, tests):
        sources = {fault: (copy / "tttbridge" / fault.file).read_text(encoding="utf-8") for fault in (first, second)}
        seen.append([fault for fault, source in sources.items() if fault.new in source])
        return seen[-1] == [first]

    monkeypatch.setattr(command, "FAULTS", (first, second))
    monkeypatch.setattr(command, "unavailable_reason", lambda: None)
    monkeypatch.setattr(command, "_tests_fail", notices_the_first)
    monkeypatch.setattr(command, "_crosscheck_fails", lambda copy, cases: False)
    done = CliRunner().invoke(command.faults, catch_exceptions=False)
    assert seen == [[], [first], [second]]
    assert done.exit_code == 1
    assert f"| {second.name} | MISSED |" in done.output
