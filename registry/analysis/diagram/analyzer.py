"""The `rbd` and `fault-tree` analyzers, which are one engine under two names.

Blocks fail independently, and each has its own repair crew. The long-run failure frequency is the sum over the blocks
of Birnbaum importance times the block's own failure frequency; mean up and down times follow from it.
"""

import math
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from registry.analysis.diagram.laws import Laws
from registry.analysis.diagram.logic import OR, Logic, read_logic
from registry.analysis.diagram.structure import Structure
from registry.analysis.request import Findings, Request
from registry.analysis.survival import NO_REPAIR_MEASURES, SMALLEST, add_no_repair_measures, complement
from registry.errors import LimitError, UnsupportedError, listing, quoted
from registry.graph.schema import Graph, bottom_up
from registry.model.lives import Array, Exponential, Fixed, Survival

LONG_RUN_MEASURES = frozenset({"availability", "unavailability", "mut_h", "mdt_h"})
REPAIR_MEASURES = LONG_RUN_MEASURES | {"point_unavailability"}
_NEED_STATES = frozenset(
    {"mttff_h", "reliability_with_repair", "unreliability_with_repair", "continuity", "maintainability"}
)
_OTHER_METHODS = "--method markov or --method simulation"

# Whoever owns a graph, and will change nothing in it but the blocks' laws, can leave its structure here to be reused.
KEPT_STRUCTURES: WeakKeyDictionary[Graph, Structure] = WeakKeyDictionary()


def analyze_rbd(graph: Graph, request: Request) -> Findings:
    """Exact measures of a system of independent blocks, whether it was written as a diagram or as a tree."""
    return _analyze(graph, request, Findings(method="rbd"))


def analyze_fault_tree(graph: Graph, request: Request) -> Findings:
    """The same numbers as `analyze_rbd`."""
    return _analyze(graph, request, Findings(method="fault-tree"))


def _analyze(graph: Graph, request: Request, findings: Findings) -> Findings:
    kept = KEPT_STRUCTURES.get(graph)
    logic = kept.logic if kept else read_logic(graph, pool=request.measures.isdisjoint(REPAIR_MEASURES))
    laws = _laws(graph, logic)
    rate = laws.total_rate_per_h if _is_series(logic) else None
    findings.reasons |= dict.fromkeys(request.measures & _NEED_STATES, f"it needs {_OTHER_METHODS}")
    if rate and not request.measures & REPAIR_MEASURES:
        _add_constant_rate(findings, rate, request)
        return findings

    try:
        structure = kept or Structure(logic, request.max_nodes)
    except LimitError as error:
        raise LimitError(f"{error} For an estimate, use analyze with --method simulation.") from None
    check_halting(graph, structure, laws)
    if rate:
        _add_constant_rate(findings, rate, request)
    elif request.measures & NO_REPAIR_MEASURES:
        _add_no_repair(findings, structure, laws, request)
    if wanted := request.measures & REPAIR_MEASURES:
        if obstacle := repair_dependence(graph):
            findings.reasons |= dict.fromkeys(wanted, f"{obstacle}, which needs {_OTHER_METHODS}")
            return findings
        if "point_unavailability" in wanted:
            _add_point_unavailability(findings, structure, laws, request.time_h)
        if wanted & LONG_RUN_MEASURES:
            _add_long_run(findings, structure, laws, wanted)
    findings.values = {key: value for key, value in findings.values.items() if key in request.measures}
    findings.reasons = {key: reason for key, reason in findings.reasons.items() if key in request.measures}
    return findings


def _laws(graph: Graph, logic: Logic) -> Laws:
    nodes, names = graph._node, logic.leaves.values()
    pooled = {
        first: Exponential(math.fsum([nodes[name]["life"].rate_per_h for name in series]))
        for first, series in logic.pools.items()
    }
    lives = [pooled.get(name) or nodes[name]["life"] for name in names]
    return Laws(lives, None if pooled else [nodes[name].get("mttr_h") for name in names])


def _is_series(logic: Logic) -> bool:
    """Whether the failure of any one leaf, and nothing else, fails the system."""
    if logic.top < 0 or any(gate.kind != OR for gate in logic.gates.values()):
        return False
    return logic.leaves.keys() <= {logic.top}.union(*(logic.gates[event].inputs for event in logic.bottom_up()))


def restoring_blocks(structure: Structure, laws: Laws) -> list[str]:
    """The blocks that can fail as time passes and, by a `not` or `xor`, thereby end the top event."""
    negated = structure.negated
    return [structure.leaves[index] for index in laws.wearing if structure.leaves[index] in negated] if negated else []


def repair_dependence(graph: Graph) -> str | None:
    """What makes the repairs of blocks depend on each other, if anything does."""
    for crews in graph.graph.get("crews", ()):
        if crews.count < sum("mttr_h" in graph._node.get(name, ()) for name in crews.blocks):
            return "blocks wait for shared repair crews"
    if any(data.get("halt_when_down") for data in graph._node.values()):
        return "halt_when_down stops failures during an outage"
    return None


def check_halting(graph: Graph, structure: Structure, laws: Laws) -> None:
    """Refuses a halt that matters even with no repair: a halted group must stay failed, and share no block."""
    restoring = set(restoring_blocks(structure, laws))
    for name, data in graph._node.items():
        if data.get("halt_when_down") and (restoring or name != graph.graph["top"]):
            inside = set(bottom_up(graph, name))
            shared = any(user not in inside for node in inside - {name} for user in graph._pred[node])
            if shared or restoring & inside:
                cause = "blocks that are also used outside it" if shared else "blocks under a not or xor gate"
                raise UnsupportedError(f"halt_when_down on {quoted(name)} stops {cause}. Use {_OTHER_METHODS}.")


def _add_constant_rate(findings: Findings, rate: float, request: Request) -> None:
    """A series of constant rates has one constant rate, and no memory of its age."""
    working = math.exp(-rate * request.time_h)
    values = {
        "reliability": working,
        "unreliability": -math.expm1(-rate * request.time_h),
        "density_per_h": rate * working,
        "hazard_per_h": rate,
        "mttf_h": 1 / rate,
    }
    if (level := request.reliability) is not None:
        logarithm = math.log1p(-complement(level)) if level > 0.5 else math.log(level) if level else -math.inf
        values["time_to_reliability_h"] = abs(logarithm) / rate
    for key in values.keys() & request.measures:
        if math.isfinite(values[key]):
            findings.values[key] = values[key]
        else:
            findings.reasons[key] = "it is infinite"


def _add_no_repair(findings: Findings, structure: Structure, laws: Laws, request: Request) -> None:
    if restoring := restoring_blocks(structure, laws):
        reason = (
            f"the tree is not coherent: a failure of {listing(restoring, 3)} can end the top event, so its chance at "
            "each time does not tell when it first occurs"
        )
        if not request.age_h:
            failed, working = structure.evaluate(*laws.chances(np.array([request.time_h])))
            findings.values |= {"unreliability": float(failed[0]), "reliability": float(working[0])}
            findings.notes.append("With not or xor, unreliability is the chance that the top event holds at the time.")
        findings.reasons |= dict.fromkeys(NO_REPAIR_MEASURES - findings.values.keys(), reason)
        return

    def curve(hours: Array, density: bool) -> Survival:
        top = np.full((3, len(hours)), np.nan)
        for batch in structure.circuit.batches(len(hours)):
            if density:
                top[:, batch] = structure.survival(laws.at(hours[batch]))
            else:
                top[:2, batch] = structure.evaluate(*laws.chances(hours[batch]))
        return Survival(*top)

    def reliability(hours: Array) -> Array:
        if structure.negated:
            return curve(hours, density=False).working
        batches = structure.circuit.batches(len(hours))
        return np.concatenate([structure.circuit.working_alone(laws.working(hours[batch])) for batch in batches])

    if "mttf_h" in request.measures and len(laws.wearing) < len(laws.lives):
        lasting = float(structure.evaluate(*laws.in_the_end())[1][0])
        if lasting > 0:
            cause = "the system may never fail" if laws.wearing else "no block fails as time passes"
            findings.reasons["mttf_h"] = f"it is infinite, as {cause}"
            request = replace(request, measures=request.measures - {"mttf_h"})
    # The density costs a backward pass. Only its own measures need it, and a short time after an age.
    sloped = request.measures if request.age_h else request.measures & {"density_per_h", "hazard_per_h"}
    for measures, density in ((sloped, True), (request.measures - sloped, False)):
        part = replace(request, measures=measures)
        add_no_repair_measures(
            findings, partial(curve, density=density), part, scale_h=laws.scale_h, working=reliability
        )


def _add_point_unavailability(findings: Findings, structure: Structure, laws: Laws, time_h: float) -> None:
    if chances := laws.with_repair(np.array([time_h])):
        findings.values["point_unavailability"] = float(structure.evaluate(*chances)[0][0])
    else:
        findings.reasons["point_unavailability"] = (
            "a repaired block has no constant rate, which needs --method simulation"
        )


def _add_long_run(findings: Findings, structure: Structure, laws: Laws, wanted: frozenset[str]) -> None:
    if unrepaired := [structure.leaves[index] for index in laws.wearing if laws.mttrs_h[index] is None]:
        findings.reasons |= dict.fromkeys(LONG_RUN_MEASURES, f"there is no MTTR for {listing(unrepaired)}")
        return
    blocks = laws.long_run()
    if not wanted & {"mut_h", "mdt_h"}:
        blocks = blocks._replace(density=np.zeros_like(blocks.density))
    failed, working, frequency = (float(side[0]) for side in structure.survival(blocks))
    findings.values |= {"availability": working, "unavailability": failed}
    if not wanted & {"mut_h", "mdt_h"}:
        return
    if restoring_blocks(structure, laws):
        # A repair can bring the top event too. In the long run each block is repaired as often as it fails.
        decisive = structure.decisive(blocks.failed, blocks.working)
        if decisive is None:
            reason = "the tree is not coherent, and its failure frequency needs a higher --max-nodes"
            findings.reasons |= dict.fromkeys(("mut_h", "mdt_h"), reason)
            return
        frequency = float((decisive * blocks.density).sum())
    if frequency < SMALLEST:
        reason = f"in the long run the system never fails, or less than {SMALLEST:g} times an hour"
        findings.reasons |= dict.fromkeys(("mut_h", "mdt_h"), reason)
        return
    findings.values |= {"mut_h": working / frequency, "mdt_h": failed / frequency}
    if any(isinstance(life, Fixed) and life.probability > 0 for life in laws.lives):
        findings.notes.append(
            "Blocks with a fixed probability are drawn once and never repaired, so the long-run figures are those of a "
            "fleet: its total up time over its total number of failures, and so on."
        )
        if structure.evaluate(*laws.chances(np.zeros(1)))[0][0] > 0:
            del findings.values["mdt_h"]
            findings.reasons["mdt_h"] = "blocks with a fixed probability can keep the system down for ever"
