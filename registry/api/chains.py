"""The states of a chain."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from registry import limits
from registry.api.core import At, Core
from registry.errors import InputError, LimitError
from registry.graph.schema import at_time
from registry.model import fields

if TYPE_CHECKING:
    from registry.analysis.markov.states import State

_MOST_STEPS = 10**12
_LARGEST_MATRIX = 2_000


@dataclass(frozen=True, kw_only=True)
class States:
    """The states of a system's Markov chain, at `time_h`. `steps` and `step_h` are None in continuous time.

    `matrix` has a row and a column for each state, in the order of `states`: the generator per hour, or for a chain in
    steps the transition probabilities. It is None unless asked for.
    """

    system: str
    revision: int | None
    time_h: float
    steps: int | None
    step_h: float | None
    states: "dict[str, State]"
    matrix: list[list[float]] | None
    notes: list[str]


class Chains(Core):
    def states(
        self,
        system: str | None = None,
        *,
        time: float | str | None = None,
        steps: int | str | None = None,
        matrix: bool = False,
        max_states: int = limits.WRITTEN_STATES,
        allow_unrated: bool = False,
        at: At = None,
    ) -> States:
        """Each state of a hand-written or generated chain: at `time`, after `steps`, or else at the mission time."""
        import numpy as np

        from registry.analysis.markov.budget import Budget
        from registry.analysis.markov.labelled import labelled_chain
        from registry.analysis.markov.states import describe_states, matrix_of
        from registry.analysis.markov.transient import whole_steps

        if time is not None and steps is not None:
            raise InputError("--time and --steps both say when. Keep one.")
        max_states = fields.within("max-states", fields.whole(1, 10**9).read, max_states)
        with self._view(at) as view:
            graph = view.graph(system, allow_unrated)
        name, step_h = graph.graph["system"], graph.graph.get("step_h")
        time_h = float(graph.graph["mission_h"] if time is None else fields.within("time", fields.TIME.read, time))
        if steps is not None:
            if not step_h:
                raise InputError(f"{name} runs in continuous time, so it has no steps. Use --time, like --time 100h.")
            time_h = step_h * fields.within("steps", fields.whole(0, _MOST_STEPS).read, steps)
        graph = at_time(graph, time_h)[0]
        chain, names, notes = labelled_chain(
            graph, max_states, "Raise --max-states, or take a nested system by itself."
        )
        if matrix and chain.size > _LARGEST_MATRIX:
            raise LimitError(
                f"{name} has {chain.size:,} states, and a matrix is given for up to {_LARGEST_MATRIX:,}. "
                "`relreg system export -o chain.prism` lists every transition."
            )
        states = describe_states(chain, time_h, Budget(max_states))
        if any((state.period or 1) > 1 and state.long_run for state in states):
            notes.append(
                "The chain is periodic, so its probabilities may never settle: long_run is their time average."
            )
        return States(
            system=name,
            revision=view.revision,
            time_h=time_h,
            steps=int(whole_steps(np.array(time_h), step_h)) if step_h else None,
            step_h=step_h,
            states=dict(zip(names, states, strict=True)),
            matrix=matrix_of(chain).tolist() if matrix else None,
            notes=[*graph.graph["notes"], *notes],
        )
