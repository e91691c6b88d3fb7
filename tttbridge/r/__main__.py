"""`python -m tttbridge.r`: whether the bridge works, and the way to make it work on any system."""

import subprocess
import sys

import click

from tttbridge.r.installation import RUnavailableError, pip_commands, require_r
from tttbridge.r.session import versions


def _status() -> subprocess.CompletedProcess[str]:
    """In a process of its own, since a broken rpy2 can crash on import, and a loaded one cannot be replaced."""
    return subprocess.run([sys.executable, "-m", "tttbridge.r"], capture_output=True, text=True)


def _install() -> str:
    r = require_r()
    if (status := _status()).returncode:
        for command in pip_commands(r):
            if subprocess.run([*command, "--quiet"]).returncode:
                raise RUnavailableError("pip failed, for the reason above. docs/r-bridge.md lists what rpy2 needs.")
        status = _status()
    if status.returncode:
        raise RUnavailableError(status.stderr.removeprefix("Error: ").strip())
    return status.stdout.strip()


def _working() -> str:
    listed = ", ".join(f"{name} {version}" if version else f"no {name}" for name, version in versions().items())
    return f"The bridge to R works: {listed}."


@click.command()
@click.option("--install", is_flag=True, help="If it does not, replace rpy2 with the release that suits this R.")
def main(install: bool) -> None:
    """Say whether Python can use R. Exits with 1 if it cannot."""
    try:
        click.echo(_install() if install else _working())
    except RUnavailableError as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main(prog_name="python -m tttbridge.r")
