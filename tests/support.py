"""What tests of every area share."""

import csv
import json
import textwrap
from functools import cache
from pathlib import Path

from registry.formats.model_file import parse_model, read_model
from registry.graph.assemble import assemble
from registry.model.catalog import Overlay

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
EVERYTHING = ROOT / "tests" / "everything.yaml"


def graph_of(source, system=None, **options):
    """The graph of a system in YAML text or in a file. With no name, that of the last system."""
    model = read_model([source]) if isinstance(source, Path) else parse_model(source)
    return assemble(Overlay(None, model.parts, model.systems), system or model.systems[-1].name, **options)


@cache
def _case_catalog():
    model = read_model(sorted(CASES.glob("*.yaml")))
    return Overlay(None, model.parts, model.systems)


def case_graph(system):
    """The graph of one of the systems with known answers."""
    return assemble(_case_catalog(), system)


@cache
def expected_cases():
    """The known answers, as {command: {key: value}}."""
    wanted = {}
    with (CASES / "expected.csv").open() as rows:
        for row in csv.DictReader(rows):
            wanted.setdefault(row["command"], {})[row["key"]] = float(row["value"])
    return wanted


class CommandLine:
    """`relreg("part", "list")` gives the result, with `.stdout` and `.stderr`, and asserts the exit status."""

    def __call__(self, *words, status=0):
        from typer.testing import CliRunner

        from registry.cli import app

        result = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code in (status if isinstance(status, tuple) else (status,)), result.output
        return result

    def json(self, *words, status=0):
        return json.loads(self(*words, "--json", status=status).stdout)


def write(path, text):
    Path(path).write_text(textwrap.dedent(text), encoding="utf-8")
    return path
