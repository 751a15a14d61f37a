"""Writes a system's chain in the language of PRISM, which Storm reads too."""

from collections.abc import Iterator

import numpy as np

from registry import limits
from registry.analysis.markov.chain import DOWN, UNSAFE, UP, Chain, Mask
from registry.analysis.markov.labelled import labelled_chain
from registry.analysis.markov.transient import staying
from registry.errors import UnsupportedError
from registry.graph.export import ExportFormat
from registry.graph.schema import Graph


def _comment(text: str) -> str:
    return "// " + " ".join(text.split()).encode("unicode_escape").decode()


def _any_of(states: Mask) -> str:
    """Runs of states as ranges, in a balanced expression, as parsers recurse on a long flat one."""
    edges = np.flatnonzero(np.diff(states, prepend=False, append=False)).reshape(-1, 2).tolist()
    terms = [f"s={low}" if end == low + 1 else f"(s>={low} & s<{end})" for low, end in edges]
    while len(terms) > 8:
        terms = [f"({' | '.join(terms[first : first + 8])})" for first in range(0, len(terms), 8)]
    return " | ".join(terms) or "false"


def _commands(chain: Chain, names: list[str]) -> Iterator[str]:
    moves: list[list[tuple[float, int]]] = [[] for _ in names]
    values = chain.rates * (chain.step_h or 1)
    for source, target, value in zip(chain.sources.tolist(), chain.targets.tolist(), values.tolist(), strict=True):
        moves[source].append((value, target))
    for state, chance in enumerate(staying(chain, chain.step_h).tolist() if chain.step_h else ()):
        if chance:
            moves[state].append((chance, state))
    for state, name in enumerate(names):
        yield f"  {_comment(name)}"
        updates = " + ".join(f"{value:.16g} : (s'={target})" for value, target in moves[state])
        yield f"  [] s={state} -> {updates or 'true'};"


def render(graph: Graph) -> str:
    chain, names, notes = labelled_chain(graph, limits.WRITTEN_STATES)
    if np.count_nonzero(chain.start) > 1:
        raise UnsupportedError(
            "a PRISM chain starts in one state, so it cannot hold blocks with a fixed probability. "
            "Give them rates, or export to Open-PSA."
        )
    revision = graph.graph.get("revision")
    unit = f"One step is {chain.step_h:g} h." if chain.step_h else "Rates are per hour."
    heading = [f"{graph.graph['system']}{f', revision {revision}' if revision else ''}. {unit}", *notes]
    heading += [f"{name} = {value:.16g}" for name, value in graph.graph.get("parameters", {}).items()]
    lines = [
        *map(_comment, heading),
        "dtmc" if chain.step_h else "ctmc",
        "",
        "module chain",
        f"  s : [0..{max(chain.size - 1, 1)}] init {chain.start.argmax()};",
        *_commands(chain, names),
        "endmodule",
        "",
        f'label "up" = {_any_of(chain.status == UP)};',
        f'label "down" = {_any_of(np.isin(chain.status, (DOWN, UNSAFE)))};',
        f'label "unsafe" = {_any_of(chain.status == UNSAFE)};',
        "",
        'rewards "hours"',
        f"  true : {chain.step_h or 1:.16g};",
        "endrewards",
    ]
    return "\n".join(lines) + "\n"


EXPORT = ExportFormat(suffixes=(".prism", ".sm", ".pm"), render=render)
