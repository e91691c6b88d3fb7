import pytest
from click.testing import CliRunner

from tttbridge.r.comparisons.table import Check, Pair
from validation.check import commands

pytestmark = pytest.mark.live_r


def test_the_quick_matrix_agrees():
    outcome = CliRunner().invoke(commands.check, ["--quick"], catch_exceptions=False)
    assert "none disagrees" in outcome.output, outcome.output
    assert outcome.exit_code == 0
    verdicts = ("Verdict", "Phases", "Weibull fit", "Comparison of groups", "All tests of exponentiality together")
    for method in (*verdicts, "Calibrated ROCOF map", "Kernel-quantile TTT, censored", "Poisson check"):
        assert f"| {method} |" in outcome.output


def test_a_mismatch_is_written_down_and_fails(monkeypatch, tmp_path):
    planted = Check("Planted", lambda: [Pair("value", 1 + 1e-8, 1)])
    monkeypatch.setattr(commands, "matrix", lambda quick: [("data", planted)])
    outcome = CliRunner().invoke(commands.check, ["--output", str(tmp_path / "page.md")], catch_exceptions=False)
    assert outcome.exit_code == 1
    assert "| data | Planted: value | 1.00000001 | 1.0 |" in (tmp_path / "page.md").read_text()
