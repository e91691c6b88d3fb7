"""The `tttbridge` command."""

import sys
from typing import Any

import click

from tttbridge.cli.analyze import analyze, rocof
from tttbridge.cli.crosscheck import crosscheck
from tttbridge.cli.datasets import datasets
from tttbridge.common.version import VERSION
from tttbridge.common.wording import printable


class Refusal(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    """Bad input ends with its message and status 2, never a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise Refusal(printable(f"{error.filename}: {error.strerror}." if error.filename else str(error))) from None
        except ValueError as error:
            raise Refusal(printable(str(error))) from None


@click.group(
    cls=Commands,
    commands=[analyze, rocof, crosscheck, datasets],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(VERSION, prog_name="tttbridge")
def main() -> None:
    """Is this failure rate changing, which way, and at what ages?"""
