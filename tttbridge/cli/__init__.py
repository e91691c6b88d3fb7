"""The `tttbridge` command."""

import shlex
import sys
from typing import Any

import click

from tttbridge.cli.analyze import analyze, rocof
from tttbridge.cli.crosscheck import crosscheck
from tttbridge.cli.datasets import datasets
from tttbridge.common.version import VERSION
from tttbridge.common.wording import printable
from tttbridge.tables.questions import Answer, Question, command_words, flag

_WORDS = "tttbridge.words"  # the key under which a context keeps the command line


class Refusal(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    """Bad input ends with its message and status 2, never a traceback."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_WORDS] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise Refusal(printable(f"{error.filename}: {error.strerror}." if error.filename else str(error))) from None
        except Question as question:
            lines = [question.doubt]
            for meaning, answer in question.answers.items():
                lines += [f"  {meaning}:", f"    {_answering(ctx.meta[_WORDS], answer)}"]
            raise Refusal("\n".join(map(printable, lines))) from None
        except ValueError as error:
            raise Refusal(printable(str(error))) from None


def _answering(words: list[str], answer: Answer) -> str:
    """The command as it was typed, with the options of an answer in place of any that it had under those names."""
    replaced = set(map(flag, answer))
    switches = {
        option
        for command in main.commands.values()
        for one in command.params
        if getattr(one, "is_flag", False)
        for option in one.opts
    }
    kept, rest = [], iter(words)
    for word in rest:
        if word.partition("=")[0] not in replaced:
            kept.append(word)
        elif "=" not in word and word not in switches:
            next(rest, None)
    if kept[0] == "analyze" and ("exposure" in answer or any(word.partition("=")[0] == "--system" for word in kept)):
        kept[0] = "rocof"  # which has all the options for repaired systems and for counts in bins
    return shlex.join(["tttbridge", *kept, *command_words(answer)])


@click.group(
    cls=Commands,
    commands=[analyze, rocof, crosscheck, datasets],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(VERSION, prog_name="tttbridge")
def main() -> None:
    """Is this failure rate changing, which way, at what ages, and by how much?"""
