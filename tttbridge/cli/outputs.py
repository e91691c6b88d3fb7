"""What a command prints and saves."""

import json
import os
import shlex
import sys
from pathlib import Path
from typing import Any

import click

from tttbridge.analysis.base import Analysis
from tttbridge.cli.inputs import together
from tttbridge.common.result import SCHEMA_VERSION, plain
from tttbridge.report.export import csv_bytes, image_bytes, image_format
from tttbridge.report.files import PathLike, check_targets, write_files
from tttbridge.report.page import render

_FILES = ("plot", "report", "csv")

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
output_options = together(
    json_option,
    click.option("--plot", metavar="PATH", help="Save the figure, as .png, .pdf or .svg."),
    click.option("--report", metavar="PATH", help="Save a self-contained HTML report."),
    click.option("--csv", metavar="PATH", help="Save the verdicts as CSV, a row a group."),
    click.option("--style", type=click.Choice(["colour", "bw"]), default="colour", help="Colours of the figure."),
)


def echo_json(content: dict[str, Any]) -> None:
    click.echo(json.dumps(plain({"schema_version": SCHEMA_VERSION} | content), indent=2, allow_nan=False))


def check_outputs(options: dict[str, Any]) -> None:
    """Before any work: every file asked for can be written, and none is the input."""
    if options["plot"] is not None:
        image_format(options["plot"])
    try:
        source = os.fstat(0) if options["file"] == "-" else os.stat(options["file"] or "")
    except OSError:  # the reader says what is wrong with the input
        source = None
    check_targets([options[name] for name in _FILES if options[name] is not None], source)


def _command_line() -> str:
    """The options that repeat this run, without the folders of this machine or the outputs."""
    context = click.get_current_context()
    words = ["tttbridge", str(context.info_name)]
    for parameter in context.command.params:
        name = str(parameter.name)
        given = context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
        if not given or name in (*_FILES, "as_json"):
            continue
        value = context.params[name]
        if name == "file":
            words.append(Path(value).name)
        elif isinstance(value, bool):
            words.append((parameter.opts if value else parameter.secondary_opts)[0])
        else:
            for one in value if isinstance(value, tuple) else [value]:
                words += [parameter.opts[0], str(one)]
    return shlex.join(words)


def deliver(analysis: Analysis, options: dict[str, Any]) -> None:
    """Save the files, all or none, and then print the result."""
    files: dict[PathLike, bytes] = {}
    if options["plot"] or options["report"]:
        import matplotlib

        matplotlib.use("Agg")
    if options["plot"]:
        files[options["plot"]] = image_bytes(analysis.plot(style=options["style"]), image_format(options["plot"]))
    if options["report"]:
        source = options["example"] or ("" if options["file"] == "-" else Path(options["file"]).name)
        page = render(analysis, source=source, command=_command_line(), style=options["style"])
        files[options["report"]] = page.encode(errors="replace")
    if options["csv"]:
        files[options["csv"]] = csv_bytes(analysis)
    write_files(files)
    if options["as_json"]:
        echo_json(analysis.to_dict())
    else:
        click.echo(analysis.summary())
    sys.stdout.flush()
    for path in files:
        click.echo(f"Saved {path}", err=True)
