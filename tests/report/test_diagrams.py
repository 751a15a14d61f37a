import io
from itertools import combinations, count, pairwise, product

import networkx as nx
import pygraphviz
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from registry.errors import LimitError
from registry.report.diagrams import draw
from tests.report.pages import AWKWARD, MARKUP, ODD, SCRIPT, svg_words
from tests.support import CASES, case_graph, graph_of

TEXTBOOK = CASES / "textbook.yaml"
SHAPES = st.recursive(
    st.none(),
    lambda inner: st.tuples(st.sampled_from(["series", "parallel"]), st.lists(inner, min_size=2, max_size=9)),
    max_leaves=24,
).filter(bool)


def words(graph, **options):
    return svg_words(draw(graph, **options).file("svg", "title"))


def system_of(shape):
    numbers = count(1)

    def named(each):
        return f"b{next(numbers)}" if each is None else {each[0]: [named(member) for member in each[1]]}

    rbd = named(shape)
    blocks = {f"b{number}": {"rate": "1 FIT"} for number in range(1, next(numbers))}
    return rbd, graph_of(yaml.safe_dump({"systems": {"s": {"blocks": blocks, "rbd": rbd}}}))


def works(group, working):
    if isinstance(group, str):
        return group in working
    ((kind, members),) = group.items()
    return (all if kind == "series" else any)(works(member, working) for member in members)


def extent(points):
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def touch(a, b, slack=0.01):
    return a[0] <= b[2] + slack and b[0] <= a[2] + slack and a[1] <= b[3] + slack and b[1] <= a[3] + slack


def boxes_of(picture):
    return [(each.tip, extent(each.points)) for each in picture.outlines if each.tip and each.steps == "MLLLZ"]


@given(SHAPES, st.randoms(use_true_random=False))
@settings(max_examples=60)
def test_the_wires_as_drawn_conduct_exactly_when_the_system_works(shape, random):
    rbd, graph = system_of(shape)
    picture = draw(graph, depth=20).picture
    wires = [
        extent(ends) for each in picture.outlines if set(each.steps) == set("ML") for ends in pairwise(each.points)
    ]
    terminals = [extent(each.points) for each in picture.outlines if "C" in each.steps]
    things = dict(enumerate(wires)) | dict(boxes_of(picture)) | dict(zip(("in", "out"), terminals, strict=True))
    circuit = nx.Graph((a, b) for a, b in combinations(things, 2) if touch(things[a], things[b]))
    names = [name for name, _ in boxes_of(picture)]
    for chance in (0.3, 0.6, 0.8, 0.9, 0.95, 1):
        working = {name for name in names if random.random() < chance}
        intact = nx.restricted_view(circuit, set(names) - working, [])
        assert nx.has_path(intact, "in", "out") == works(rbd, working)


@given(SHAPES, st.sampled_from(["rbd", "fault-tree"]), st.sampled_from([None, 2, 20]))
@settings(max_examples=60)
def test_boxes_stay_apart_and_inside_the_picture(shape, view, depth):
    picture = draw(system_of(shape)[1], view, depth).picture
    boxes = [extent(each.points) for each in picture.outlines if each.steps == "MLLLZ" and each.tip]
    assert not any(touch(a, b) for a, b in combinations(boxes, 2))
    left, top, right, bottom = extent([point for each in picture.outlines for point in each.points])
    assert left >= -0.01 and top >= -0.01 and right <= picture.width + 0.01 and bottom <= picture.height + 0.01


def test_the_dot_of_a_network_has_its_paths():
    graph = pygraphviz.AGraph(string=draw(case_graph("success-diagram")).file("dot", "title").decode())
    name = {node: node.attr["label"].split("\\n")[0] or str(node) for node in graph}
    links = nx.DiGraph((name[source], name[target]) for source, target in graph.edges())
    paths = {"".join(step for step in path if step.isupper()) for path in nx.all_simple_paths(links, "in", "out")}
    assert paths == {"ABCD", "AED", "FCD"}


def test_votes_and_standby_are_marked():
    assert "2/3" in words(case_graph("tmr"))
    assert {"2/4", "standby, dormancy 0.1, 3 running"} <= set(words(case_graph("tmr-warm-spare")))
    assert "cold standby, switch 0.9" in words(case_graph("standby-imperfect-switch"))
    assert "load sharing × 3" in words(case_graph("load-sharing"))
    assert words(case_graph("replicated-not-diverse")).count("common cause CC1") == 2


def test_a_vote_counts_survivors_in_a_block_diagram_and_failures_in_a_tree():
    assert "2/4" in words(case_graph("four-engines"))
    assert "3/4" in words(case_graph("four-engines"), view="fault-tree")
    tree = graph_of("""
systems:
  s:
    blocks: {e: {probability: 0.1, copies: 5}}
    fault_tree: {top: t, gates: {t: {at_least: [e], k: 2}}}
""")
    assert "2/5" in words(tree)
    assert "4/5" in words(tree, view="rbd")


def test_a_fault_tree_names_its_gates_and_marks_repeated_events():
    shown = words(case_graph("shared-memory"))
    assert (shown.count("AND"), shown.count("OR"), shown.count("m3 *")) == (3, 2, 2)


def test_a_state_diagram_has_its_rates():
    assert {"2 * lambda", "0.002 /h", "0.1 /h", "up, initial", "down"} <= set(words(case_graph("chain-dual-processor")))
    generated = words(case_graph("dual-processor"), view="markov")
    assert sorted(word for word in generated if word.endswith("/h")) == ["0.001 /h", "0.002 /h", "0.1 /h", "0.1 /h"]
    assert {"0.1", "0.5"} <= set(words(case_graph("steps-simplex")))


LARGE = """
systems:
  board: {blocks: {r: {rate: 1 FIT, copies: 300}, hot: {rate: 50 FIT}}}
  rack: {blocks: {board: {system: board, copies: 2}}, rbd: {parallel: [board]}}
  hall: {blocks: {rack: {system: rack, copies: 12}}, rbd: {k_of_n: [rack], k: 10}}
"""


@pytest.mark.parametrize(("system", "view"), list(product(["board", "hall"], ["rbd", "fault-tree"])))
def test_a_large_system_folds_to_a_page(system, view):
    diagram = draw(graph_of(LARGE, system), view)
    assert not diagram.complete
    assert diagram.picture.width <= 1080 and diagram.picture.height <= 1250


def test_a_series_cut_short_keeps_its_highest_rate_and_accounts_for_the_rest():
    assert {"hot", "281 more", "281 FIT in all"} <= set(words(graph_of(LARGE, "board")))


def test_depth_and_top_choose_what_is_opened():
    hall = graph_of(LARGE)
    assert words(hall, depth=1).count("602 blocks") == 12
    assert words(hall, depth=2).count("350 FIT in all") == 24
    assert draw(hall, top="RACK.3/board.1", depth=1).complete
    with pytest.raises(LimitError, match="Lower --depth"):
        draw(hall, depth=3)


def test_a_long_chain_shows_the_states_nearest_its_start():
    markov = {
        "states": {f"s{number}": "up" if number < 299 else "down" for number in range(300)},
        "transitions": {f"s{number} -> s{number + 1}": 1 for number in range(299)},
    }
    graph = graph_of(yaml.safe_dump({"systems": {"s": {"markov": markov}}}, sort_keys=False))
    assert not draw(graph).complete
    assert {"s0", "s3", "296 more states"} <= set(words(graph, depth=3))


def test_a_very_deep_tree_is_drawn():
    gates = {f"g{level}": {"or": [f"g{level + 1}" if level < 1500 else "e"]} for level in range(1501)}
    system = {"blocks": {"e": {"probability": 0.1}}, "fault_tree": {"top": "g0", "gates": gates}}
    graph = graph_of(yaml.safe_dump({"systems": {"s": system}}))
    assert draw(graph).picture.height <= 1250
    assert "g100" in words(graph, depth=100, view="rbd")


@pytest.mark.parametrize("view", ["rbd", "fault-tree"])
def test_users_text_stays_text(view):
    diagram = draw(graph_of(AWKWARD), view)
    assert {SCRIPT, MARKUP, ODD} <= set(svg_words(diagram.file("svg", "\x1b<&")))
    through_dot = pygraphviz.AGraph(string=diagram.file("dot", '"\\').decode()).draw(format="svg", prog="dot")
    assert {SCRIPT, MARKUP, ODD} <= set(svg_words(through_dot))
    assert diagram.file("png", "$^$").startswith(b"\x89PNG")


@pytest.mark.parametrize("system", ["bridge", "five-events", "chain-fail-safe"])
def test_every_format_is_written_with_no_program_on_the_path(relreg, tmp_path, monkeypatch, system):
    monkeypatch.setenv("PATH", "")
    for ending in ("svg", "PNG", "dot"):
        drawing = relreg.json("system", "draw", system, "--file", TEXTBOOK, "-o", f"a.{ending}")
        assert (drawing["format"], drawing["complete"]) == (ending.lower(), True)
    assert svg_words((tmp_path / "a.svg").read_bytes())
    assert len(pygraphviz.AGraph(str(tmp_path / "a.dot"))) >= 3
    darkest, lightest = Image.open(io.BytesIO((tmp_path / "a.PNG").read_bytes())).convert("L").getextrema()
    assert darkest < 60 and lightest == 255


def test_an_unrated_block_is_drawn_as_such():
    graph = graph_of("{parts: {P: {}}, systems: {s: {blocks: {a: P}}}}", allow_unrated=True)
    assert "unrated" in words(graph)
    assert "0 FIT" not in words(graph)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tmr", "-o", "a.pdf"], "End the name with .svg"),
        (["tmr", "-o", "a.svg", "--view", "gantt"], "is not a view"),
        (["tmr", "-o", "a.svg", "--depth", "0"], "depth"),
        (["five-events", "-o", "a.svg", "--top", "bothh"], "Did you mean 'both'"),
        (["chain-stiff", "-o", "a.svg", "--view", "rbd"], "is a Markov chain"),
        (["tmr", "-o", "missing/a.svg"], "folder does not exist"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(relreg, tmp_path, arguments, message):
    assert message in relreg("system", "draw", "--file", TEXTBOOK, *arguments, status=2).stderr
    assert not list(tmp_path.iterdir())
