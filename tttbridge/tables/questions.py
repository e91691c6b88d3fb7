"""Questions: what a table leaves open, with the options that give each possible answer."""

import shlex
from collections.abc import Mapping
from typing import Any

from tttbridge.common.errors import DataError

Answer = Mapping[str, Any]  # options to add; one whose value is None is to be left out


class Question(DataError):
    """The table can be read in more than one way, and only its owner knows which.

    Attributes
    ----------
    doubt
        What is open, as a sentence.
    answers
        For each reading, the keyword arguments that choose it. One whose value is None is to be left out.
        Those with an `exposure` are for `analyze_events`.
    """

    def __init__(self, doubt: str, answers: Mapping[str, Answer] | None = None) -> None:
        self.doubt, self.answers = doubt, dict(answers or {})
        choices = [f"{meaning}, give {spelled(answer)}." for meaning, answer in self.answers.items()]
        super().__init__(" ".join([doubt, *choices]))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(role: str, value: str = "NAME") -> str:
    """An option as both Python and the command line spell it, with a word that stands for its value."""
    return f"{role}={value} ({flag(role)} {value})"


def spelled(answer: Answer) -> str:
    """Options with their values, as both Python and the command line spell them."""
    arguments = ", ".join(f"{name}={value!r}" for name, value in answer.items() if value is not None)
    return f"{arguments} ({shlex.join(command_words(answer))})"


def command_words(answer: Answer) -> list[str]:
    words = []
    for name, value in answer.items():
        if value is False:
            words.append("--all-failed" if name == "event" else flag(f"no_{name}"))
        elif value is True:
            words.append(flag(name))
        elif value is not None:
            for each in value if isinstance(value, list) else [value]:
                words += [flag(name), str(each)]
    return words
