"""Which rpy2 suits the installed R, found out without importing rpy2: a mismatched one dies on import."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import metadata

Version = tuple[int, ...]
INSTALL_R = "sudo apt-get install r-base-core r-base-dev r-recommended libtirpc-dev"


class RUnavailableError(RuntimeError):
    """R cannot be started from Python. The message ends with the line to run."""


def _numbers(version: str) -> Version:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])


def _text(version: Version) -> str:
    return ".".join(map(str, version))


def r_version() -> Version | None:
    """The version of the R that rpy2 would load: the one under R_HOME if that is set, else the one on the PATH."""
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=os.path.join(home, "bin") if home else None)
    if program is None:
        return None
    try:
        done = subprocess.run([program, "--version"], capture_output=True, text=True, errors="replace", timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(r"^R (?:version )?(\d+\.\d+\.\d+)", done.stdout + done.stderr, re.MULTILINE)
    if found:
        return _numbers(found[1])
    # Development builds print no number; they are newer than any release.
    return (99,) if "R Under development" in done.stdout + done.stderr else None


def rpy2_version() -> Version | None:
    try:
        return _numbers(metadata.version("rpy2"))
    except metadata.PackageNotFoundError:
        return None


def rpy2_requirement(r: Version) -> str:
    """rpy2 3.6.7 and later need R 4.5; 3.5.17 works on older R, and not on R 4.6."""
    return "rpy2>=3.6.7" if r >= (4, 5) else "rpy2==3.5.17"


def _pip(*arguments: str) -> str:
    return shlex.join([sys.executable, "-m", "pip", "install", *arguments])


def check_installation() -> Version:
    """R's version, if R and rpy2 are both present and suit each other."""
    r, rpy2 = r_version(), rpy2_version()
    if r is None and os.environ.get("R_HOME"):
        raise RUnavailableError(f"R_HOME is {os.environ['R_HOME']!r}, which holds no working R. Run:\n  unset R_HOME")
    if r is None:
        raise RUnavailableError(
            f"R was not found on the PATH. Install it from https://www.r-project.org or, on Debian and Ubuntu, run:\n"
            f"  {INSTALL_R}"
        )
    if rpy2 is None:
        raise RUnavailableError(f"R {_text(r)} is installed, but rpy2 is not. Run:\n  {_pip(rpy2_requirement(r))}")
    if rpy2 < (3, 5, 17) or (rpy2 >= (3, 6, 7) and r < (4, 5)) or (rpy2 < (3, 6, 7) and r >= (4, 6)):
        raise RUnavailableError(
            f"rpy2 {_text(rpy2)} does not work with R {_text(r)}. Run:\n  {_pip(rpy2_requirement(r))}"
        )
    return r


def import_failure(r: Version, error: Exception) -> RUnavailableError:
    """The error for an rpy2 that passed the checks and still did not load, as when R was upgraded under it."""
    rebuild = _pip("--force-reinstall", "--no-cache-dir", rpy2_requirement(r))
    return RUnavailableError(f"rpy2 could not load R {_text(r)} ({error}). Build it again for this R:\n  {rebuild}")
