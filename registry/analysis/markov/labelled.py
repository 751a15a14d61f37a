"""A system's chain with names that a person can read, for listing, drawing and export."""

from typing import NamedTuple

from registry.analysis.markov.budget import Budget, TooManyStatesError
from registry.analysis.markov.chain import STATUS_NAMES, Chain
from registry.analysis.markov.generation import generate
from registry.analysis.markov.space import Lump, Mode, Space
from registry.analysis.markov.subsystem import Subsystem
from registry.analysis.markov.written import comes_back_up, read_chain
from registry.errors import LimitError
from registry.graph.schema import Graph

ALL_WORKING = "all working"


class Labelled(NamedTuple):
    chain: Chain
    names: list[str]
    notes: list[str]


def _lump_name(lump: Lump, copies: dict[str, int]) -> str:
    """`unit` for all the copies of one block, else the blocks' own names."""
    stems = {name.rpartition(".")[0] for name in lump.names}
    if len(stems) == 1 and copies.get(stem := stems.pop()) == lump.size:
        return stem
    return f"({' '.join(lump.names)})" if lump.size < 4 else f"({lump.names[0]} ... {lump.names[-1]})"


def _mode_words(lump: Lump, mode: Mode) -> str:
    words = "occurred" if lump.is_cause else "failed uncovered" if mode.uncovered else "failed"
    if mode.spoiled:
        words += " with no takeover" + (f" in {' and '.join(mode.spoiled)}" if len(lump.switched) > 1 else "")
    return words


def _state_names(space: Space, counts: list[list[int]]) -> list[str]:
    copies: dict[str, int] = {}
    for name in space.system.blocks:
        stem, _, number = name.rpartition(".")
        if number.isdigit():
            copies[stem] = copies.get(stem, 0) + 1
    # For each column, the words for each of its values.
    words: list[list[str]] = []
    for lump in space.lumps.values():
        for mode in lump.modes:
            how, name = _mode_words(lump, mode), _lump_name(lump, copies)
            some = [f"{count} of {lump.size} {name} {how}" for count in range(1, lump.size + 1)]
            words.append(["", *(some if lump.size > 1 else [f"{lump.names[0]} {how}"])])
    words += [[f"{name} in {state}" for state in nested.state_names] for name, nested in space.nested.items()]
    names: dict[str, None] = {}
    for state in counts:
        name = ", ".join(filter(None, (words[column][value] for column, value in enumerate(state)))) or ALL_WORKING
        names[f"{name} #{len(names)}" if name in names else name] = None
    return list(names)


def labelled_chain(graph: Graph, max_states: int, remedy: str = "Take a nested system by itself.") -> Labelled:
    """A hand-written chain as it is. A generated one with its repairs, or with none up to the first system failure."""
    if graph.graph["view"] == "markov":
        return Labelled(*read_chain(graph, reachable_only=False), [])
    system = Subsystem.of(graph)
    written = [read_chain(system.nodes[name]["chain"])[0] for name in system.chains]
    stops = not (system.repaired or system.restoring or any(map(comes_back_up, written)))
    space = Space(system, stops)
    try:
        chain, counts, _ = generate(space, Budget(max_states))
    except TooManyStatesError:
        raise LimitError(
            f"the Markov chain of {graph.graph.get('system', 'this system')} is too large for the limit of "
            f"{max_states:,} states. {remedy}"
        ) from None
    notes = ["Nothing is repaired, so the chain ends at the first system failure."] if stops else []
    if any(lump.size > 1 for lump in space.lumps.values()):
        notes.append("Identical blocks are lumped: a state tells how many have failed, and not which.")
    return Labelled(chain, _state_names(space, counts.T.tolist()), notes)


def state_graph(graph: Graph, max_states: int = 200) -> Graph:
    """The chain of a system in the form of a hand-written one. Each state also has its chance at the `start`."""
    if graph.graph["view"] == "markov":
        return graph
    chain, names, notes = labelled_chain(graph, max_states)
    states = Graph(**{key: value for key, value in graph.graph.items() if key in ("system", "revision", "mission_h")})
    states.graph.update(view="markov", initial=names[int(chain.start.argmax())], step_h=None, items=[], crews=[])
    states.graph.update(parameters={}, parameter_parts={}, notes=[*graph.graph.get("notes", ()), *notes])
    for name, status, start in zip(names, chain.status.tolist(), chain.start.tolist(), strict=True):
        states.add_node(name, kind="state", status=STATUS_NAMES[status], start=start)
    for source, target, rate in zip(chain.sources.tolist(), chain.targets.tolist(), chain.rates.tolist(), strict=True):
        states.add_edge(names[source], names[target], value=rate, formula=f"{rate:.4g}")
    return states
