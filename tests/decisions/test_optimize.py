import itertools
import json
import math
import random

import pytest

from registry import Registry
from registry.analysis.decisions import optimization, staged
from registry.errors import InputError

MISSION_H = 8760


def random_line(seed, count, mttr=None):
    """A model of stages in series, and each stage's options as (cost, rate, copies)."""
    generator = random.Random(seed)
    parts, blocks, options = {}, {}, []
    for number in range(count):
        rate, cost = generator.randint(500, 30000), generator.randint(1, 40)
        pair = {
            f"A{number}": (rate, cost),
            f"B{number}": (rate // generator.randint(2, 9), cost + generator.randint(0, 50)),
        }
        parts |= {name: {"rate": f"{fit} FIT", "cost": price, "mttr": mttr} for name, (fit, price) in pair.items()}
        blocks[f"s{number}"] = {"part": f"A{number}", "substitutes": [f"B{number}"], "max_copies": 2}
        options.append([(price * copies, fit * 1e-9, copies) for fit, price in pair.values() for copies in (1, 2)])
    return {"parts": parts, "systems": {"line": {"blocks": blocks}}}, options


def unreliability(design):
    return 1 - math.prod(1 - (-math.expm1(-rate * MISSION_H)) ** copies for _, rate, copies in design)


def mttf(design):
    """The reliability multiplied out into exponentials, each of which integrates in closed form."""
    terms = [[(1, rate)] if copies == 1 else [(2, rate), (-1, 2 * rate)] for _, rate, copies in design]
    return sum(math.prod(c for c, _ in term) / sum(r for _, r in term) for term in itertools.product(*terms))


def mean_up_time(design, mttr=24):
    return 1 / sum(rate if copies == 1 else 2 * rate**2 / (2 * rate + 1 / mttr) for _, rate, copies in design)


def brute_force(options, figure):
    return [(sum(cost for cost, _, _ in design), figure(design)) for design in itertools.product(*options)]


def brute_front(designs, sign):
    front = []
    for cost, value in sorted(designs, key=lambda design: (design[0], sign * design[1])):
        if not front or sign * value < sign * front[-1][1]:
            front.append((cost, value))
    return front


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("measure", "figure", "sign", "mttr"),
    [("unreliability", unreliability, 1, None), ("mtbf", mttf, -1, None), ("mtbf", mean_up_time, -1, "24 h")],
)
def test_stages_in_series_against_brute_force(model, seed, measure, figure, sign, mttr):
    plain, options = random_line(seed, 5, mttr)
    front = brute_front(brute_force(options, figure), sign)
    cost, value = front[len(front) // 2]
    registry = model(plain)
    within = registry.optimize(measure=measure, budget=cost + 0.5)
    assert (within.method, within.exact, within.front_exact) == ("stages", True, True)
    assert [each.cost for each in within.front] == [cost for cost, _ in front]
    assert [each.value for each in within.front] == pytest.approx([value for _, value in front], rel=1e-8, abs=0)
    cheapest = registry.optimize(measure=measure, target=value * (1 + sign * 1e-7))
    for result in (within, cheapest):
        assert (result.chosen.cost, result.chosen.value) == (cost, pytest.approx(value, rel=1e-9, abs=0))


@pytest.mark.parametrize("seed", range(4))
def test_branch_and_bound_against_brute_force(model, monkeypatch, seed):
    """With no front to start from but the cheapest design, the bounds alone must lead to the best."""
    plain, options = random_line(seed, 5)
    designs = brute_force(options, lambda design: (mttf(design), unreliability(design)))
    monkeypatch.setattr(staged, "_ENUMERATED", 0)
    whole_front = staged.Series.front
    monkeypatch.setattr(staged.Series, "front", lambda series, column: whole_front(series, column)[:1])
    budget = sorted(cost for cost, _ in designs)[400]
    result = model(plain).optimize(measure="mttf", budget=budget)
    assert (result.exact, result.front_exact) == (True, False)
    assert result.chosen.value == pytest.approx(max(life for cost, (life, _) in designs if cost <= budget), rel=1e-9)

    life = sorted(life for _, (life, _) in designs)[900] * (1 - 1e-7)
    risk = sorted(risk for _, (_, risk) in designs)[100] * (1 + 1e-7)
    plain["systems"]["line"]["require"] = {"mttf": {"min": life}, "unreliability": {"max": risk}}
    result = model(plain).optimize()
    assert result.chosen.cost == min(cost for cost, figures in designs if figures[0] >= life and figures[1] <= risk)
    assert all(each.met for each in result.requirements)


def test_many_like_stages_stay_exact(model):
    parts = {"A": {"rate": "9000 FIT", "cost": 10}, "B": {"rate": "4000 FIT", "cost": 17}}
    blocks = {f"s{number}": {"part": "A", "substitutes": ["B"], "max_copies": 2} for number in range(24)}
    result = model({"parts": parts, "systems": {"line": {"blocks": blocks}}}).optimize(measure="mttf", budget=500)
    assert (result.exact, result.chosen.cost <= 500) == (True, True)


PARTS = """
parts:
  A: {rate: 40000 FIT, cost: 10, mttr: 8 h}
  B: {rate: 9000 FIT, cost: 27, mttr: 30 h}
  C: {rate: 20000 FIT, cost: 4, mttr: 5 h}
systems:
  card: {blocks: {x: {part: A, substitutes: [B]}, y: {part: C, max_copies: 2}}}
  top:
"""
OPEN = "{part: A, substitutes: [B], max_copies: 2}"
SHAPES = {
    "nested": f"    blocks: {{a: {OPEN}, cards: {{system: card, copies: 2}}, c: C, idle: B}}\n    rbd: [a, cards, c]",
    "nested twice": "    blocks: {one: {system: card}, b: {system: card, max_copies: 2}, c: {part: C, max_copies: 2}}",
    "unit": f"    blocks: {{a: {OPEN}, card: {{system: card, mttr: 2 h}}}}",
    "tree": f"""    blocks: {{a: {OPEN}, b: {OPEN}, c: {{part: C, max_copies: 2}}, d: C}}
    fault_tree: {{top: T, gates: {{T: {{or: [a, G, H]}}, G: {{and: [b, c]}}, H: {{at_least: [c, d, b], k: 2}}}}}}""",
    "common cause": f"""    blocks: {{a: {{part: A, copies: 2, max_copies: 3, substitutes: [B]}}, b: {OPEN}, c: C}}
    rbd: [{{parallel: [a]}}, b, c]
    common_cause: [{{blocks: [a], beta: 0.1}}, {{blocks: [b, c], beta: 0.05}}]""",
    "standby and coverage": f"""    blocks: {{a: {OPEN}, c: {{part: C, coverage: 0.9, max_copies: 3}}}}
    rbd: [{{standby: [a], dormancy: 0.1}}, c]""",
    "one crew": f"    blocks: {{a: {OPEN}, c: {{part: C, max_copies: 2}}}}\n    repair: {{crews: 1}}",
}


@pytest.mark.parametrize("measure", ["unreliability", "unavailability", "mtbf", "mttf"])
@pytest.mark.parametrize("shape", SHAPES)
def test_stages_give_the_front_of_whole_designs(model, monkeypatch, shape, measure):
    registry = model(PARTS + SHAPES[shape])
    by_stages = registry.optimize("top", measure=measure)
    tied = shape == "one crew" and measure in ("unavailability", "mtbf")
    assert by_stages.method == ("enumeration" if tied else "stages")
    monkeypatch.setattr(optimization, "search_stages", lambda problem: None)
    whole = registry.optimize("top", measure=measure)
    assert [each.cost for each in by_stages.front] == [each.cost for each in whole.front]
    assert [each.value for each in by_stages.front] == pytest.approx(
        [each.value for each in whole.front], rel=1e-8, abs=0
    )


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", ["best.yaml", "best.json"])
def test_the_written_design_gives_the_promised_figure_and_cost(model, tmp_path, shape, name):
    changes = {"A.reference_temperature": 25, "A.activation_energy": 0.5}
    registry = model(PARTS + SHAPES[shape])
    result = registry.optimize("top", budget=150, time="2 yr", temperature=50, set=changes, output=tmp_path / name)
    assert result.chosen.changes
    written = Registry.from_files(tmp_path / name).compare("top", "top").systems[0]
    assert (written.unreliability, written.cost) == (pytest.approx(result.chosen.value, rel=1e-12), result.chosen.cost)


def test_copies_of_one_voter_stay_one_vote_and_a_vote_keeps_its_k(model):
    top = "    blocks: {a: {part: A, max_copies: 2}, b: A, c: A}\n    rbd: {k_of_n: [a, b, c], k: 2}"
    q = -math.expm1(-4e-5 * MISSION_H)
    assert model(PARTS + top).optimize("top", budget=99).chosen.value == pytest.approx(
        q**2 + 2 * q**3 * (1 - q), rel=1e-12
    )
    top = "    blocks: {a: {part: A, copies: 3, max_copies: 4}}\n    rbd: {k_of_n: [a], k: 2}"
    assert [each.cost for each in model(PARTS + top).optimize("top").front] == [20, 30, 40]


def test_a_substitute_brings_its_own_rate_and_cost(model):
    result = model(PARTS + "    blocks: {a: {part: A, rate: 1e-3 /h, cost: 1, substitutes: [B]}}").optimize(
        "top", measure="mttf", budget=99
    )
    assert (result.present.cost, result.chosen.cost, result.chosen.value) == (1, 27, pytest.approx(1e9 / 9000))


def test_a_bridge_is_enumerated_and_past_the_limit_labelled_a_heuristic(model):
    plain, _ = random_line(1, 5)
    line = plain["systems"]["line"]
    line["rbd"] = {"network": ["in -> s0 -> s1 -> out", "in -> s2 -> s3 -> out", "s0 -> s4 -> s3"]}
    for block in line["blocks"].values():
        del block["max_copies"]
    registry = model(plain)
    exact, rough = registry.optimize(budget=150), registry.optimize(budget=150, max_designs=15)
    assert (exact.method, exact.exact, rough.method, rough.exact) == ("enumeration", True, "heuristic", False)
    assert any("heuristic" in note for note in rough.notes)
    assert rough.chosen.cost <= 150
    assert exact.chosen.value <= rough.chosen.value < exact.present.value


def test_the_heuristic_comes_close_where_the_best_is_known(model, monkeypatch):
    registry = model(random_line(0, 8)[0])
    exact = registry.optimize(budget=400)
    monkeypatch.setattr(optimization, "search_stages", lambda problem: None)
    assert registry.optimize(budget=400, max_designs=200).chosen.value == pytest.approx(exact.chosen.value, rel=0.05)


@pytest.mark.parametrize("rbd", ["{k_of_n: [a, b], k: 3}", "[{k_of_n: [a, b], k: 3}, c]"])
def test_two_blocks_cannot_together_fall_below_k(model, rbd):
    pair = "{part: A, copies: 2, max_copies: 2}"
    front = model(f"{PARTS}    blocks: {{a: {pair}, b: {pair}, c: C}}\n    rbd: {rbd}").optimize("top").front
    assert [each.cost for each in front] == [34, 44]


def test_costs_that_add_up_to_the_budget_in_decimals_are_within_it(model):
    parts = {"A": {"rate": "1 FPMH", "cost": 0.1}, "B": {"rate": "1 FPMH", "cost": 0.1}}
    blocks = {"a": {"part": "A", "max_copies": 2}, "b": "B"}
    assert model({"parts": parts, "systems": {"s": {"blocks": blocks}}}).optimize(budget=0.3).chosen.cost == 0.3


@pytest.mark.parametrize(
    ("top", "options", "message"),
    [
        ("blocks: {a: A}", {}, "nothing to choose"),
        ("blocks: {fan: A}", {"max_copies": {"fun": 2}}, "Did you mean 'fan'"),
        ("blocks: {a: A}", {"substitutes": {"a": "Z"}}, "no part 'Z'"),
        ("blocks: {a: {rate: 1 FIT, max_copies: 2}}", {}, "no cost for top/a"),
        ("blocks: {a: {system: card, cost: 5}}", {}, "cost of its own"),
        ("blocks: {a: {part: A, copies: 2, max_copies: 3}}", {}, "more is worse"),
        ("blocks: {a: {part: A, copies: 2, max_copies: 3}}\n    rbd: {parallel: [a.1, a.2]}", {}, "named by itself"),
        (f"blocks: {{a: {OPEN}}}", {"measure": "mtbf", "set": {"B.mttr": None}}, "1 × B has no mut_h"),
        (f"blocks: {{a: {OPEN}}}", {"measure": "mtbf", "set": {"A.mttr": None}}, "basis 'no repair' now"),
        (f"blocks: {{a: {OPEN}}}", {"measure": "safety"}, "has no safety"),
    ],
)
def test_refusals(model, top, options, message):
    with pytest.raises(InputError, match=message):
        model(f"{PARTS}    {top}").optimize("top", budget=100, **options)


def test_at_the_terminal(relreg, tmp_path):
    (tmp_path / "m.yaml").write_text(PARTS + "    blocks: {a: A, wire: {rate: 5 FIT}}")
    words = ("optimize", "top", "--file", "m.yaml", "--substitute", "a=B,C", "--max-copies", "a=2")
    result = relreg.json(*words, "--budget", 10, "--plot", "front.svg")
    assert result["chosen"]["changes"] == [{"block": "a", "part": "C", "copies": 2, "cost": 8}]
    assert (result["uncosted"], result["designs"]) == (["top/wire"], 6)
    assert (tmp_path / "front.svg").exists()
    assert "The cheapest costs 4" in relreg(*words, "--budget", 3, "-o", "no.yaml", status=1).stdout
    assert json.loads(relreg(*words, "--target", "1e9 h", "--json", status=1).stdout)["chosen"] is None
    assert "without a goal" in relreg(*words, "-o", "no.yaml", status=2).stderr
    assert not (tmp_path / "no.yaml").exists()
