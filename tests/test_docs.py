"""The examples of the manual run, and print what the manual shows."""

import contextlib
import doctest
import inspect
import io
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner

import tttbridge as tb
from tttbridge.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_commands(script):
    """A command on a file that the page does not make is only parsed."""
    output = ""
    for line in re.findall(r"^tttbridge (.+)", script.replace("\\\n", " "), re.MULTILINE):
        name, *words = shlex.split(line, comments=True)
        file = main.commands[name].make_context(name, list(words)).params.get("file")
        if file is None or Path(file).exists():
            done = CliRunner().invoke(main, [name, *words])
            assert done.exit_code == 0, done.output
            output += done.stdout
    return output


def with_examples():
    for page in PAGES:
        code = "".join(text for kind, text in blocks(page) if kind in ("python", "sh"))
        if "tttbridge " in code:
            yield pytest.param(page, id=page.name, marks=[pytest.mark.live_r] * ("tb.r." in code))


@pytest.mark.parametrize("page", list(with_examples()))
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, output = {}, ""
    for kind, text in blocks(page):
        if kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(text, page.name, "exec"), names)
            output = printed.getvalue()
            plt.close("all")
        elif kind == "sh":
            output = run_commands(text)
        elif kind == "text":
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(text, output, flags), output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    pages = set((ROOT / "docs").glob("*.md")) - {ROOT / "docs" / "index.md"}  # the site's own table of contents
    assert [page.name for page in pages if f"(docs/{page.name})" not in readme] == []


def test_the_reference_names_every_public_function():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    functions = [name for name in tb.__all__ if inspect.isfunction(getattr(tb, name))]
    assert [name for name in functions if f"`{name}(" not in reference] == []
