import csv
import itertools
import math

import pytest

from registry.errors import InputError, UnsupportedError
from registry.formats.openpsa import at_time, read_openpsa
from registry.graph.assemble import assemble
from registry.model.catalog import Overlay
from registry.model.lives import Exponential, Weibull
from registry.model.systems import System
from tests.openpsa.support import (
    TIME,
    basic,
    call,
    enumerated,
    events,
    gate,
    graph_from,
    needs_scram,
    numbers,
    read,
    scram,
    tree,
)

CHANCES = {"a": 0.1, "b": 0.23, "c": 0.37}
ABC = events("abc")


def single(law, *more):
    return tree(gate("top", events("a")), basic(a=law), *more)


def parameter(name, value, attributes=""):
    return f'<define-parameter name="{name}" {attributes}>{numbers(value)}</define-parameter>'


def beta_group(distribution, model="beta-factor"):
    return (
        f'<define-CCF-group name="pumps" model="{model}"><members><basic-event name="a"/><basic-event name="b"/>'
        f'</members>{call("distribution", distribution)}<factor level="2">{numbers(0.2)}</factor></define-CCF-group>'
    )


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        (f"<and>{ABC}</and>", lambda a, b, c: a and b and c),
        (f"<nand>{ABC}</nand>", lambda a, b, c: not (a and b and c)),
        (f"<nor>{ABC}</nor>", lambda a, b, c: not (a or b or c)),
        (f"<xor>{ABC}</xor>", lambda a, b, c: a ^ b ^ c),
        (f"<iff>{events('ab')}</iff>", lambda a, b, c: a == b),
        (f"<iff>{ABC}</iff>", lambda a, b, c: (a == b) == c),
        (f"<imply>{events('ab')}</imply>", lambda a, b, c: b or not a),
        (f'<atleast min="2">{ABC}</atleast>', lambda a, b, c: a + b + c >= 2),
        (f'<cardinality min="1" max="2">{ABC}</cardinality>', lambda a, b, c: 1 <= a + b + c <= 2),
        (
            f'<cardinality min="0" max="1"><not>{events("a")}</not>{events("bc")}</cardinality>',
            lambda a, b, c: (not a) + b + c <= 1,
        ),
        (f"<or>{events('a')}<and>{events('b')}<not>{events('c')}</not></and></or>", lambda a, b, c: a or (b and not c)),
        (f'<and>{events("a")}<constant value="true"/></and>', lambda a, b, c: a),
        (f"<and>{events('aab')}</and>", lambda a, b, c: a and b),
        ("<not>" * 301 + events("a") + "</not>" * 301, lambda a, b, c: not a),
    ],
    ids=range(14),
)
def test_each_connective_follows_its_truth_table(formula, holds):
    text = tree(gate("top", formula), basic(**CHANCES))
    expected = sum(
        math.prod(chance if state else 1 - chance for chance, state in zip(CHANCES.values(), states, strict=True))
        for states in itertools.product([False, True], repeat=3)
        if holds(*states)
    )
    assert enumerated(graph_from(text)) == pytest.approx(expected, rel=1e-12, abs=0)
    (system,) = read(text).systems
    assert System.from_plain(system.to_plain(), name="top") == system


@pytest.mark.parametrize(("state", "expected"), [('<constant value="true"/>', 0.1), ("", 0)])
def test_house_events(state, expected):
    house = f'<define-house-event name="h">{state}</define-house-event>'
    assert enumerated(graph_from(tree(gate("top", call("and", events("ah"))), basic(a=0.1), house))) == expected


LAWS = [
    call("exponential", 1e-4, TIME),
    call("exponential", 1e-4, 24),
    call("exponential", 1e-4, call("div", TIME, 2)),
    call("Weibull", 20000, 1.7, 0, TIME),
    call("Weibull", 20000, 1.7, 100, TIME),
    call("GLM", 0.02, 1e-4, 1e-3, TIME),
    call("GLM", 0, 1e-4, 0, TIME),
    call("mul", 1e-6, TIME),
    call("sub", 1, call("exp", call("neg", call("mul", 1e-5, TIME)))),
    call("div", call("mod", 17, 5), call("pow", 2, 3), call("max", 1, 2)),
    call("ite", call("gt", TIME, 1000), 0.2, 0.1),
    call("switch", call("case", call("lt", TIME, 10), 0.1), call("case", call("leq", TIME, 300), 0.2), 0.3),
    call("uniform-deviate", 0.1, 0.2),
    call("normal-deviate", 0.3, 0.01),
    call("lognormal-deviate", 1e-3, 3, 0.95),
    call("lognormal-deviate", -7, 0.5),
    call("gamma-deviate", 2, 0.001),
    call("beta-deviate", 2, 300),
    call("histogram", 0, call("bin", 0.1, 3), call("bin", 0.4, 1)),
]


@needs_scram
@pytest.mark.parametrize("hours", [8760, 300])
@pytest.mark.parametrize("law", LAWS, ids=range(len(LAWS)))
def test_laws_agree_with_scram_at_any_time(tmp_path, law, hours):
    text = tree(gate("top", call("or", events("ab"))), basic(a=law, b=1e-4))
    theirs = scram(tmp_path, text, "--mission-time", str(hours))
    assert enumerated(graph_from(text), hours) == pytest.approx(theirs, rel=1e-5, abs=0)


def test_laws_of_the_mission_time_stay_laws():
    assert graph_from(single(LAWS[0])).nodes["a"]["life"] == Exponential(1e-4)
    assert graph_from(single(LAWS[3])).nodes["a"]["life"] == Weibull(1.7, 20000)
    assert read(single(LAWS[0])).systems[0].assumptions == ()


def test_a_glm_law_follows_the_time_and_says_what_it_is():
    graph = graph_from(single(call("GLM", 0, 1e-3, 0.1, TIME)))
    assert enumerated(graph, 20) == pytest.approx(1e-3 / 0.101 * -math.expm1(-0.101 * 20), rel=1e-12, abs=0)
    assert at_time(graph, 20)[1] == ["a"]
    assert "formula of the mission time" in graph.graph["notes"][0]


def test_an_edited_probability_wins_over_the_formula():
    (system,) = read(single(call("GLM", 0, 1e-3, 0.1, TIME))).systems
    plain = system.to_plain()
    plain["blocks"]["a"]["probability"] = 0.5
    assert enumerated(assemble(Overlay(None, [], [System.from_plain(plain, name="top")]), "top"), 20) == 0.5


def test_a_formula_that_leaves_the_range_is_refused_at_that_time():
    with pytest.raises(InputError, match="no probability at 1e\\+07 h"):
        at_time(graph_from(single(call("mul", 1e-6, TIME))), 1e7)


def test_deviates_are_named_in_the_assumptions():
    text = single('<parameter name="p"/>', parameter("p", call("uniform-deviate", 0.1, 0.2)))
    assert read(text).systems[0].assumptions == ("Random deviates are taken at their mean, in: a.",)


def test_a_branch_not_taken_may_have_no_value():
    assert enumerated(graph_from(single(call("ite", call("eq", 0, 0), 0.25, call("div", 1, 0))))) == 0.25


@pytest.mark.parametrize("hours", [8760, 300])
@pytest.mark.parametrize("inputs", ["ab", "a"])
def test_a_beta_group_splits_the_probability(hours, inputs):
    text = tree(gate("top", call("and", events(inputs))), beta_group(LAWS[0]))
    whole = -math.expm1(-1e-4 * hours)
    expected = 0.2 * whole + (1 - 0.2 * whole) * (0.8 * whole) ** len(inputs)
    assert enumerated(graph_from(text), hours) == pytest.approx(expected, rel=1e-12, abs=0)


@needs_scram
def test_a_beta_group_agrees_with_scram(tmp_path):
    text = tree(gate("top", call("and", events("ab"))), beta_group(LAWS[0]))
    assert enumerated(graph_from(text)) == pytest.approx(scram(tmp_path, text), rel=1e-5, abs=0)


def test_private_names_stay_apart():
    def train(name, chance):
        body = gate("fails", call("or", events(["pump", "power"]))) + basic(pump='<parameter name="p"/>')
        return f'<define-component name="{name}" role="private">{body}{parameter("p", chance)}</define-component>'

    top = gate("top", call("and", events(["left.fails", "tree.right.fails"])))
    graph = graph_from(tree(top, train("left", 0.1), train("right", 0.2), basic(power=0.01)))
    assert enumerated(graph) == pytest.approx(0.01 + 0.99 * 0.02, rel=1e-12, abs=0)
    assert {"tree.left.pump", "tree.right.pump", "power"} <= set(graph)


def test_each_top_gate_of_a_split_model_is_a_system():
    gates = tree(gate("Loss", call("or", events("ab"))), gate("loss", call("and", events("ab"))))
    data = f"<opsa-mef><model-data>{basic(**CHANCES)}</model-data></opsa-mef>"
    model = read(gates, data)
    assert [system.name for system in model.systems] == ["Loss", "loss-2"]
    assert "no gate uses the basic events c" in model.warnings[0]
    assert enumerated(graph_from(data, gates, system="loss-2")) == pytest.approx(0.023, rel=1e-12, abs=0)


def test_labels_and_attributes_are_kept_and_an_event_may_be_unrated():
    about = '<label>Pump\n  &amp; motor</label><attributes><attribute name="room" value="B12"/></attributes>'
    (system,) = read(tree(gate("top", "<label>No flow</label>" + events("a")), basic(a=about))).systems
    assert system.description == "No flow"
    assert system.blocks["a"].own == {"description": "Pump & motor", "extra": {"room": "B12"}}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(encoding):
    text = '\n<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE opsa-mef>\n' + single(
        "<label>Kühler</label>" + numbers(0.1)
    )
    assert read_openpsa([("file1.xml", text.replace("\n", "\r\n").encode(encoding))]) == read(text)


def test_a_stray_byte_in_utf_8_is_refused_at_its_line():
    content = single("<label>Kühler ?</label>" + numbers(0.1)).encode().replace(b"?", b"\xb0")
    with pytest.raises(InputError, match=r"file1\.xml:4: .*0xB0"):
        read_openpsa([("file1.xml", content)])


def test_long_chains_of_gates_and_parameters():
    count = 20_000
    gates = [gate(f"g{n}", call("or", events(["a", f"g{n + 1}"]))) for n in range(count)]
    chain = [parameter(f"p{n}", f'<parameter name="p{n + 1}"/>') for n in range(3000)]
    text = tree(
        *gates, gate(f"g{count}", events("a")), basic(a='<parameter name="p0"/>'), *chain, parameter("p3000", 0.5)
    )
    assert enumerated(graph_from(text)) == 0.5


@pytest.mark.parametrize(
    ("text", "feature"),
    [
        ('<opsa-mef><define-event-tree name="t"/></opsa-mef>', "event trees"),
        (single(0.1, '<define-substitution name="s"/>'), "substitutions"),
        ('<opsa-mef><define-alignment name="t"/></opsa-mef>', "alignments"),
        (single(call("periodic-test", 1e-4, 100, 10, TIME)), "periodic tests"),
        (single('<extern-function name="f"/>'), "external functions"),
        (tree(gate("top", events("a")), beta_group(0.1, "MGL")), "MGL"),
    ],
    ids=range(6),
)
def test_what_is_not_evaluated_is_refused_by_name(text, feature):
    with pytest.raises(UnsupportedError, match=rf"file1.xml:\d+: .*{feature}"):
        read(text)


DOUBLING = [parameter(f"p{n}", call("add", *[f'<parameter name="p{n + 1}"/>'] * 2)) for n in range(60)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("<svg/>", ":1: this is not an Open-PSA model"),
        ("\n\n<opsa-mef>\n<model-data>\n</opsa-mef>", ":5: this is not well-formed"),
        (tree(gate("top", events(["pmp"])), basic(pump=0.1)), ":3: .*Did you mean 'pump'"),
        (tree(gate("top", '<gate name="a"/>'), basic(a=0.1)), ":3: 'a' is a basic-event"),
        (tree(gate("g", events("h")), gate("h", events("g"))), ":3: .*g -> h -> g"),
        (tree(gate("top", call("pand", ABC)), basic(**CHANCES)), ":3: <pand> is not a static gate"),
        (tree(gate("top", f'<atleast min="4">{ABC}</atleast>'), basic(**CHANCES)), "min is 4"),
        (tree(gate("top", f'<atleast min="2">{events("aab")}</atleast>'), basic(**CHANCES)), "'a' twice"),
        (single(0.1, basic(a=0.2)), ":5: 'a' is already defined at file1.xml:4"),
        (single(1.5), ":4: .*1.5 is not between 0 and 1"),
        (single('<float value="0,1"/>'), ":4: '0,1' is not a number"),
        (single('<float value="NaN"/>'), "not a number"),
        (single("0.1"), ":4: .*holds the text '0.1'"),
        (single(call("div", 1, 0)), "division by zero"),
        (single(call("exponential", -1, TIME)), "zero or more"),
        (single(call("lognormal-deviate", 1e-3, 3)), "add the level"),
        (single('<parameter name="p"/>', parameter("p", '<parameter name="p"/>')), "depends on itself"),
        (single('<parameter name="p0"/>', *DOUBLING, parameter("p60", TIME)), "too large"),
        (single(call("exponential", '<parameter name="p"/>', TIME), parameter("p", 50, 'unit="fit"')), "is in fit"),
        ('<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>' + single('<float value="&p;"/>'), "never expanded"),
        ('<!DOCTYPE opsa-mef SYSTEM "mef.dtd">' + single('<float value="0.&p;1"/>'), ":4: .*never expanded"),
        ('<opsa-mef><include file="other.xml"/></opsa-mef>', "Give 'other.xml'"),
    ],
    ids=range(23),
)
def test_bad_input_names_its_place_and_cause(text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert str(caught.value).startswith("file1.xml")


def test_public_trees_have_their_basic_events(shared):
    folder = shared / "public" / "aralia"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        (system,) = read_openpsa([(row["tree"], (folder / f"{row['tree']}.xml").read_bytes())]).systems
        assert len(system.blocks) == int(row["basic_events"])
