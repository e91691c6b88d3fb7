import subprocess
import sys

import pytest

from tttbridge.r import RUnavailableError, installation


def pretend(monkeypatch, r, rpy2):
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setattr(installation, "r_version", lambda: r)
    monkeypatch.setattr(installation, "rpy2_version", lambda: rpy2)


@pytest.mark.parametrize(
    ("r", "rpy2", "line"),
    [
        (None, (3, 5, 17), "apt-get install r-base-core"),
        ((4, 2, 2), None, "pip install rpy2==3.5.17"),
        ((4, 5, 0), None, "pip install 'rpy2>=3.6.7'"),
        ((4, 2, 2), (3, 6, 7), "pip install rpy2==3.5.17"),
        ((4, 2, 2), (3, 4, 5), "pip install rpy2==3.5.17"),
        ((4, 6, 0), (3, 5, 17), "pip install 'rpy2>=3.6.7'"),
    ],
)
def test_the_error_ends_with_the_line_to_run(monkeypatch, r, rpy2, line):
    pretend(monkeypatch, r, rpy2)
    with pytest.raises(RUnavailableError) as caught:
        installation.check_installation()
    assert line in str(caught.value).splitlines()[-1]


@pytest.mark.parametrize(("r", "rpy2"), [((4, 2, 2), (3, 5, 17)), ((4, 5, 1), (3, 5, 17)), ((4, 6, 0), (3, 6, 9))])
def test_matching_versions_pass(monkeypatch, r, rpy2):
    pretend(monkeypatch, r, rpy2)
    assert installation.check_installation() == r


def test_a_wrong_r_home_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(RUnavailableError, match="unset R_HOME"):
        installation.check_installation()


def test_importing_the_bridge_leaves_rpy2_alone():
    code = "import sys, tttbridge as tb; tb.r.RRandom(1); sys.exit('rpy2' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.live_r
def test_starting_r_leaves_the_library_path_of_later_processes_alone():
    program = (
        "import os, tttbridge as tb; before = os.environ.get('LD_LIBRARY_PATH'); tb.r.RRandom(1).random(); "
        "assert os.environ.get('LD_LIBRARY_PATH') == before"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
