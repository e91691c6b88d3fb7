import contextlib
import subprocess
import sys
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from tttbridge.r import RUnavailableError, installation
from tttbridge.r import __main__ as command

UNINSTALL = "pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects"
OLD, NEW = "rpy2==3.5.17", "'rpy2>=3.6.7'"
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses a POSIX shell's quotes or scripts")


def pretend(monkeypatch, r, rpy2, parts=()):
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setattr(installation, "r_version", lambda: r)
    monkeypatch.setattr(installation, "rpy2_version", lambda: rpy2)
    monkeypatch.setattr(installation, "rpy2_parts", lambda: list(parts))


def refusal():
    with pytest.raises(RUnavailableError) as caught:
        installation.check_installation()
    return str(caught.value).splitlines()


@posix
@pytest.mark.parametrize(
    ("r", "rpy2", "parts", "needed"),
    [
        ((4, 2, 2), None, [], OLD),
        ((4, 5, 0), None, [], NEW),
        ((4, 2, 2), (3, 6, 7), installation.RPY2_PARTS, OLD),
        ((4, 4, 3), (3, 6, 0), installation.RPY2_PARTS, OLD),
        ((4, 2, 2), (3, 5, 17), ["rpy2-robjects"], OLD),
        ((4, 2, 2), (3, 4, 5), [], OLD),
        ((4, 6, 0), (3, 5, 17), [], NEW),
    ],
)
def test_the_remedy_removes_all_of_rpy2_first(monkeypatch, r, rpy2, parts, needed):
    pretend(monkeypatch, r, rpy2, parts)
    _, remove, install = refusal()
    assert remove.endswith(UNINSTALL)
    assert install.endswith(f"pip install --no-cache-dir {needed}")


def test_so_does_the_remedy_for_a_failed_import():
    assert UNINSTALL in str(installation.import_failure((4, 5, 0), ImportError("no module"))).splitlines()[1]


@pytest.mark.parametrize(
    ("r", "rpy2"), [((4, 2, 2), (3, 5, 17)), ((4, 5, 1), (3, 5, 17)), ((4, 5, 0), (3, 6, 4)), ((4, 6, 0), (3, 6, 9))]
)
def test_matching_versions_pass(monkeypatch, r, rpy2):
    pretend(monkeypatch, r, rpy2, installation.RPY2_PARTS if rpy2 > (3, 6) else ())
    assert installation.check_installation() == r


def test_each_system_gets_commands_that_it_can_run(monkeypatch):
    pretend(monkeypatch, None, None)
    monkeypatch.setattr(installation, "WINDOWS", False)
    assert "apt-get install r-base-core" in refusal()[-1]
    monkeypatch.setattr(installation, "WINDOWS", True)
    assert "registry" in refusal()[-1]
    pretend(monkeypatch, (4, 5, 0), None)
    monkeypatch.setattr(sys, "executable", r"C:\My Python\python.exe")
    assert refusal()[-1] == r'  "C:\My Python\python.exe" -m pip install --no-cache-dir "rpy2>=3.6.7"'


def fake_r(home, version):
    program = home / "bin" / "R"
    program.parent.mkdir(parents=True)
    program.write_text(f"#!/bin/sh\necho 'R version {version} (2025-01-01)' >&2\n")
    program.chmod(0o755)
    return str(home)


def fake_registry(user, machine):
    """A `winreg` whose keys are dicts."""

    def open_key(key, name):
        if name not in key:
            raise FileNotFoundError(name)
        return contextlib.nullcontext(key[name])

    def root(homes):
        return {r"Software\R-core\R": {name: {"InstallPath": home} for name, home in homes.items()}} if homes else {}

    return SimpleNamespace(
        HKEY_CURRENT_USER=root(user),
        HKEY_LOCAL_MACHINE=root(machine),
        OpenKeyEx=open_key,
        QueryInfoKey=lambda key: (len(key), 0, 0),
        EnumKey=lambda key, place: list(key)[place],
        QueryValueEx=lambda key, name: (key[name], 1),
    )


@posix
def test_r_is_found_in_the_order_of_rpy2(monkeypatch, tmp_path):
    homes = {version: fake_r(tmp_path / version, version) for version in ("4.1.0", "4.2.0", "4.3.0", "4.9.0", "4.10.0")}
    machine = {"4.9.0": homes["4.9.0"], "4.10.0": homes["4.10.0"], "4.11.0 Pre-release": "elsewhere"}
    monkeypatch.setattr(installation, "WINDOWS", True)
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    for user, everyone, found in (
        ({}, {}, None),
        ({}, machine, (4, 10, 0)),
        ({"4.3.0": homes["4.3.0"]}, machine, (4, 3, 0)),
    ):
        monkeypatch.setitem(sys.modules, "winreg", fake_registry(user, everyone))
        assert installation.r_version() == found
    monkeypatch.setenv("PATH", f"{homes['4.2.0']}/bin")
    assert installation.r_version() == (4, 2, 0)
    monkeypatch.setenv("R_HOME", homes["4.1.0"])
    assert installation.r_version() == (4, 1, 0)


@pytest.mark.parametrize(
    ("statuses", "steps", "exit_code"),
    [
        ([0], ["tttbridge.r"], 0),
        ([1, 0, 0, 0], ["tttbridge.r", "uninstall", "install", "tttbridge.r"], 0),
        ([1, 0, 1], ["tttbridge.r", "uninstall", "install"], 1),
        ([-11, 0, 0, 1], ["tttbridge.r", "uninstall", "install", "tttbridge.r"], 1),
    ],
)
def test_the_installer_touches_only_a_bridge_that_does_not_work(monkeypatch, statuses, steps, exit_code):
    ran = []

    def run(words, **_):
        ran.append(words[:4][-1])
        return subprocess.CompletedProcess(words, statuses[len(ran) - 1], "", "")

    pretend(monkeypatch, (4, 2, 2), None)
    monkeypatch.setattr(subprocess, "run", run)
    assert CliRunner().invoke(command.main, ["--install"]).exit_code == exit_code
    assert ran == steps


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
