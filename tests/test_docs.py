"""Runs the examples of every page, top to bottom, in an empty folder.

A fenced block with a title is written to that file. In a `console` block each `$ relreg` line is run, and the lines
under it must be in its output, with `...` for anything. `python` blocks are executed, and `pycon` blocks are doctests.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import registry
from docs import generate_reference
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def examples(page):
    blocks = FENCE.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("console", "python", "pycon")]


def run_console(relreg, text):
    for step in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = step.splitlines()
        status = re.search(r"# exit (\d+)$", command)
        program, *words = shlex.split(command, comments=True)
        assert program == "relreg"
        output = " ".join(relreg(*words, status=int(status[1]) if status else 0).output.split())
        for line in shown:
            pattern = ".*".join(re.escape(" ".join(piece.split())) for piece in line.split("..."))
            assert re.search(pattern, output), f"{command}\nshould show: {line}\nbut shows: {output}"


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, relreg):
    names = {}
    for language, title, text in examples(page):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif language == "console":
            run_console(relreg, text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            test = doctest.DocTestParser().get_doctest(text, names, page.name, page.name, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    linked = {}
    for page in PAGES:
        prose = FENCE.sub("", page.read_text(encoding="utf-8"))
        linked[page] = {(page.parent / target).resolve() for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose)}
        assert [target for target in linked[page] if not target.exists()] == []
    assert set(PAGES[1:]) - linked[PAGES[0]] == set()


def test_the_command_reference_is_current():
    assert generate_reference.PAGE.read_text(encoding="utf-8") == generate_reference.reference(), "run: make reference"


def test_every_command_has_an_example_and_every_option_a_help_text():
    for name, command in generate_reference.commands():
        assert f"  {name}" in command.help, name
        assert [each.name for each in command.params if not each.help] == [], name


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    methods = [name for name in dir(registry.Registry) if not name.startswith("_")]
    assert all(getattr(registry, name) for name in registry.__all__)
    assert [name for name in (*registry.__all__, *methods) if not re.search(rf"[`.]{name}\b", page)] == []
