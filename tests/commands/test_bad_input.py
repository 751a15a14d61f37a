"""Each mistake gives one clear message, and leaves the database as it was."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import write

TWO = "systems:\n  s:\n    blocks: {a: {rate: 1 FIT}, b: {rate: 1 FIT}}\n"
MISTAKES = [
    ("parts:\n  A: {rate: 1 FIT}\n  B:\n    rat: 1 FIT\n", ["line 4", "'rat'", "Did you mean 'rate'"]),
    ("part:\n  A: {}\n", ["line 1", "Did you mean 'parts'"]),
    ("parts:\n  A: {rate: 50}\n", ["line 2", "'50' has no unit", "50 FIT"]),
    ("parts:\n  A: {rate: -5 FIT}\n", ["line 2", "'-5 FIT' is negative"]),
    ("parts:\n  A: {rate: .nan}\n", ["line 2", "not a number"]),
    ("parts:\n  A:\n    rate: 1,200 FIT\n", ["line 3", "has a comma"]),
    ("parts:\n  A: {rate: 1 FIT, mttf: 1 h}\n", ["line 2", "one failure law"]),
    ("parts:\n  A: {rate: 1 FIT}\n  A: {rate: 2 FIT}\n", ["line 3", "'A' is given twice"]),
    ("parts:\n  A: {rate: 1 FIT}\n  a: {rate: 2 FIT}\n", ["line 3", "already defined", "line 2"]),
    ("parts:\n\tA: {}\n", ["line 2", "not tabs"]),
    (
        "parts:\n  A: {mil217: {model: resistor, style: RM, dissipated_w: 0,02, stress: 0.2, quality: commercial}}\n",
        ["line 2"],
    ),
    ('{"parts": {\n"A": {"rate": "1 FIT",\n"rate": "2 FIT"}}}', ["line 3", "given twice"]),
    ('{"parts": {\n"A": {\n"rate": 5}}}', ["line 3", "no unit"]),
    ("systems:\n  s:\n    blocks:\n      a: KNOWM\n", ["line 4", "no part 'KNOWM'", "Did you mean 'KNOWN'"]),
    ("systems:\n  s:\n    blocks:\n      a: {weibull: {shape: 2}}\n", ["line 4", "'scale' is missing"]),
    (TWO + "    rbd:\n      k_of_n: [a, b]\n      k: 3\n", ["line 6", "k is 3, but the group has only 2"]),
    (TWO + "    rbd: {k_of_n: [a, a, b], k: 2}\n", ["line 4", "listed twice"]),
    (TWO + "    rbd:\n      series:\n        - a\n        - c\n", ["line 7", "'c' is not a block"]),
    (TWO + "    rbd: {parallel: [a, b], dormancy: 0.1}\n", ["line 4", "only to standby"]),
    (TWO + "    rbd: {network: [in -> a, b -> out]}\n", ["line 4", "no path"]),
    (TWO + "    fault_tree: {top: g, gates: {g: {or: [a, h]}, h: {and: [b, g]}}}\n", ["g -> h -> g"]),
    (TWO + "    require: {mtfb: {min: 1 h}}\n", ["line 4", "Did you mean 'mtbf'"]),
    ("systems:\n  s: {blocks: {x: {system: t}}}\n  t: {blocks: {x: {system: s}}}\n", ["line 2", "s -> t -> s"]),
    (
        "systems:\n  s:\n    markov:\n      states: {a: up, b: down}\n"
        "      transitions:\n        a->b: __import__('os')\n",
        ["line 6"],
    ),
    ("just some words", ["not a model file"]),
]


@pytest.mark.both_databases
def test_a_mistake_in_a_model_file(relreg):
    relreg("part", "add", "KNOWN", "rate=1 FIT")
    for text, expected in MISTAKES:
        result = relreg("load", write("model.yaml", text), "--json", status=2)
        assert (result.stdout, result.stderr.count("\n")) == ("", 1)
        for piece in ["model.yaml", *expected]:
            assert piece in result.stderr
    assert len(relreg.json("log")["revisions"]) == 1


@pytest.mark.parametrize(
    ("command", "status", "expected"),
    [
        ("load missing.yaml", 2, "missing.yaml: there is no such file"),
        ("load rates.csv", 2, "part import"),
        ("part add A rate=50", 2, "no unit"),
        ("part add A 50", 2, "not KEY=VALUE"),
        ("part set A rate=5FIT", 3, "there is no registry here"),
        ("part add A --db nowhere/x.db", 2, "folder does not exist"),
        ("part add A --dry-run", 0, ""),
        ("revert 1", 2, "no revision"),
        ("mtbf", 3, "there is no registry here"),
        ("tag first", 3, "there is no registry here"),
        ("db backup", 3, "there is no registry here"),
        ("db copy other.db", 3, "there is no registry here"),
    ],
)
def test_a_refusal_or_a_read_creates_no_database(relreg, tmp_path, command, status, expected):
    assert expected in relreg(*command.split(), status=status).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("content", [b"x", b"parts: {}\n" * 500, None], ids=["one byte", "text", "another program's"])
def test_a_file_that_is_no_registry_is_left_alone(relreg, database, content):
    if content is None:
        with closing(sqlite3.connect(database)) as other:
            other.execute("CREATE TABLE invoices (number)")
    else:
        Path(database).write_bytes(content)
    before = Path(database).read_bytes()
    for command in ("mtbf", "part add A", "db upgrade"):
        assert "not a registry" in relreg(*command.split(), status=3).stderr
    assert Path(database).read_bytes() == before


def test_an_export_never_overwrites_a_registry(relreg, database):
    relreg("part", "add", "A")
    assert "is a database" in relreg("dump", "-o", database, status=2).stderr


def test_a_part_change_that_breaks_a_blocks_override_is_refused(relreg):
    model = "parts: {A: {weibull: {shape: 2, scale: 9}}}\nsystems: {s: {blocks: {a: {part: A, weibull: {shape: 3}}}}}"
    relreg("load", write("model.yaml", model))
    assert "systems.s.blocks.a.weibull" in relreg("part", "set", "A", "rate=1 FIT", status=2).stderr


def test_an_unused_block_draws_a_warning(relreg):
    assert "never uses b" in relreg("load", write("model.yaml", TWO + "    rbd: [a]\n")).stderr
    analysis = relreg.json("analyze")
    assert (analysis["failure_rate_fit"], analysis["series_failure_rate_fit"]) == pytest.approx((1, 2))
    assert "never uses b" in analysis["notes"][0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(40)),
            "counting aliases",
        ),
        ("parts: " + "[" * 100_000, "nested more than"),
        ('{"parts": ' + "[" * 100_000, "nested more than"),
        ("systems: {s: {blocks: {a: {rate: 1 FIT, copies: 1000000000}}}}", "1 to 100,000"),
        ("systems: {s: {blocks: {a: {rate: 1 FIT, copies: 90000}}, rbd: {network: [in -> a -- a -> out]}}}", "links"),
        (
            "systems:\n  s0: {blocks: {a: {rate: 1 FIT}}}\n"
            + "".join(f"  s{n + 1}: {{blocks: {{a: {{system: s{n}, copies: 10}}}}}}\n" for n in range(30)),
            "over the limit of 500,000",
        ),
    ],
    ids=["aliases", "brackets", "json brackets", "copies", "links", "nested systems"],
)
def test_input_past_the_limits_is_refused(relreg, text, expected):
    assert expected in relreg("load", write("model.yaml", text), status=(2, 3)).stderr


def test_an_empty_database_name_is_not_the_default(relreg):
    assert "name is empty" in relreg("part", "add", "A", "--db", "", status=2).stderr


@pytest.mark.both_databases
def test_a_name_that_is_not_text_is_no_sign_of_damage(relreg):
    relreg("part", "add", "x=y", "rate=1 FIT")
    for command in ("show", "history", "remove"):
        assert "not text" in relreg("part", command, "caf\udce9", status=2).stderr
    assert relreg.json("whatif", "--set", "x=y.rate=3 FIT")["changes"][0]["name"] == "x=y"


@pytest.mark.parametrize("command", ["dump", "optimize --budget 9", "system export --format graphml"])
def test_an_output_never_replaces_the_input(relreg, command):
    write("model.yaml", TWO)
    assert "also the input" in relreg(*command.split(), "--file", "model.yaml", "-o", "./model.yaml", status=2).stderr
    assert Path("model.yaml").read_text() == TWO


def test_aliases_of_a_long_text_count_in_full(relreg):
    text = f"parts: {{A: {{extra: {{s: &s {'x' * 10**6}, l: [{'*s, ' * 3000}]}}}}}}"
    assert "counting aliases" in relreg("load", write("model.yaml", text), status=2).stderr


def test_a_block_in_parallel_with_itself_draws_a_warning(relreg):
    assert "Use copies: 2" in relreg("load", write("model.yaml", TWO + "    rbd: {parallel: [a, a, b]}\n")).stderr
