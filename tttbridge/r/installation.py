"""Which rpy2 suits the installed R, found out without importing rpy2: a mismatched one dies on import."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module, metadata

Version = tuple[int, ...]
INSTALL_R = "sudo apt-get install r-base-core r-base-dev r-recommended libtirpc-dev"
WINDOWS = sys.platform == "win32"
# From 3.6 on, rpy2 is three distributions whose files share a folder with those of 3.5. pip mixes the two
# generations up unless all three are removed first.
RPY2_PARTS = ("rpy2-rinterface", "rpy2-robjects")
_REGISTRY_KEY = r"Software\R-core\R"
_DEVELOPMENT = (99,)  # such builds of R print no number, and are newer than any release
_SECONDS_TO_ANSWER = 60


class RUnavailableError(RuntimeError):
    """R cannot be started from Python. The message ends with the commands that mend it."""


def _numbers(version: str) -> Version:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])


def _text(version: Version) -> str:
    return ".".join(map(str, version))


def _registered_home() -> str | None:
    """The folder of the newest R in the Windows registry, preferring the user's own installations."""
    winreg = import_module("winreg")
    for root in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        try:
            with winreg.OpenKeyEx(root, _REGISTRY_KEY) as key:
                names = [winreg.EnumKey(key, place) for place in range(winreg.QueryInfoKey(key)[0])]
                releases = [name for name in names if re.fullmatch(r"\d+(\.\d+)*", name)]
                if releases:
                    with winreg.OpenKeyEx(key, max(releases, key=_numbers)) as newest:
                        return (
                            winreg.QueryValueEx(newest, "InstallPath")[0] or winreg.QueryValueEx(key, "InstallPath")[0]
                        )
        except OSError:
            continue
    return None


def r_program() -> str | None:
    """The R that rpy2 would load: the one under R_HOME, else the one on the PATH, else the registry's on Windows."""
    home = os.environ.get("R_HOME")
    if not home and (on_path := shutil.which("R")):
        return on_path
    if not home and WINDOWS:
        home = _registered_home()
    if not home:
        return None
    folders = os.path.join(home, "bin"), os.path.join(home, "bin", "x64")
    return shutil.which("R", path=os.pathsep.join(folders))


def r_version() -> Version | None:
    """The version of `r_program()`, or None if there is none that runs."""
    program = r_program()
    if program is None:
        return None
    try:
        done = subprocess.run(
            [program, "--version"], capture_output=True, text=True, errors="replace", timeout=_SECONDS_TO_ANSWER
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    printed = done.stdout + done.stderr  # R for Windows answers on the second
    if found := re.search(r"^R (?:version )?(\d+\.\d+\.\d+)", printed, re.MULTILINE):
        return _numbers(found[1])
    return _DEVELOPMENT if "R Under development" in printed else None


def _installed(distribution: str) -> Version | None:
    try:
        return _numbers(metadata.version(distribution))
    except metadata.PackageNotFoundError:
        return None


def rpy2_version() -> Version | None:
    return _installed("rpy2")


def rpy2_parts() -> list[str]:
    """Those of the further distributions of rpy2 3.6 that are installed."""
    return [part for part in RPY2_PARTS if _installed(part)]


def rpy2_requirement(r: Version) -> str:
    """rpy2 3.6 needs R 4.5. 3.5.17 works on older R, and not on R 4.6."""
    return "rpy2>=3.6.7" if r >= (4, 5) else "rpy2==3.5.17"


def _suits(rpy2: Version, r: Version) -> bool:
    if r < (4, 5):
        return (3, 5, 17) <= rpy2 < (3, 6)
    return rpy2 >= ((3, 5, 17) if r < (4, 6) else (3, 6, 7))


def pip_commands(r: Version) -> list[list[str]]:
    """The commands that leave this Python with the rpy2 for this R, whatever it had before."""
    pip = [sys.executable, "-m", "pip"]
    # rpy2 is compiled against R, so a wheel in pip's cache may belong to another one.
    return [[*pip, "uninstall", "-y", "rpy2", *RPY2_PARTS], [*pip, "install", "--no-cache-dir", rpy2_requirement(r)]]


def _typed(command: list[str]) -> str:
    """A command as the user's shell needs it. Those of Windows know double quotes only."""
    if WINDOWS:
        return " ".join(f'"{word}"' if re.search(r"[\s<>&()]", word) else word for word in command)
    return shlex.join(command)


def _with_remedy(problem: str, r: Version) -> RUnavailableError:
    return RUnavailableError("\n  ".join([f"{problem} Run:", *map(_typed, pip_commands(r))]))


def require_r() -> Version:
    """R's version, if there is an R."""
    if (r := r_version()) is not None:
        return r
    if home := os.environ.get("R_HOME"):
        unset = "set R_HOME=\nor, in PowerShell:\n  Remove-Item Env:R_HOME" if WINDOWS else "unset R_HOME"
        raise RUnavailableError(f"R_HOME is {home!r}, which holds no working R. Run:\n  {unset}")
    install = "Install it from https://www.r-project.org or"
    if WINDOWS:
        raise RUnavailableError(
            f"R was not found on the PATH or in the registry. {install}, if it is installed, set R_HOME to its folder."
        )
    raise RUnavailableError(f"R was not found on the PATH. {install}, on Debian and Ubuntu, run:\n  {INSTALL_R}")


def check_installation() -> Version:
    """R's version, if R and rpy2 are both present and suit each other."""
    r, rpy2 = require_r(), rpy2_version()
    if rpy2 is None:
        raise _with_remedy(f"R {_text(r)} is installed, but rpy2 is not.", r)
    if not _suits(rpy2, r):
        raise _with_remedy(f"rpy2 {_text(rpy2)} does not work with R {_text(r)}.", r)
    if rpy2 < (3, 6) and (parts := rpy2_parts()):
        raise _with_remedy(f"rpy2 {_text(rpy2)} is mixed with what rpy2 3.6 left behind ({', '.join(parts)}).", r)
    return r


def import_failure(r: Version, error: Exception) -> RUnavailableError:
    """The error for an rpy2 that passed the checks and still did not load, as when R was upgraded under it."""
    return _with_remedy(f"rpy2 could not load R {_text(r)} ({error}), and must be installed again for this R.", r)
