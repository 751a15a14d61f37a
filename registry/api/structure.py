"""Cut sets and importance."""

from typing import TYPE_CHECKING

from registry import limits
from registry.api.core import At, Core
from registry.graph.schema import Graph
from registry.model import fields

if TYPE_CHECKING:
    from registry.analysis.cut_sets import CutSets
    from registry.analysis.importance import Importance
    from registry.analysis.improvement import PartImportance

_TOP = fields.whole(0, 1_000_000)
_FACTOR = fields.bounded(fields.FRACTION, lambda factor: factor < 1, "Give a value below 1, like 0.5.")


class Structure(Core):
    """`on` is 'unreliability', at `time` or the mission time with no repair, or 'unavailability', in the long run."""

    def _graph_and_time(
        self, system: str | None, time: float | str | None, allow_unrated: bool, at: At
    ) -> tuple[Graph, float]:
        hours = None if time is None else fields.within("time", fields.TIME.read, time)
        with self._view(at) as view:
            graph = view.graph(system, allow_unrated)
        return graph, float(graph.graph["mission_h"] if hours is None else hours)

    def cutsets(
        self,
        system: str | None = None,
        *,
        paths: bool = False,
        top: int = 20,
        max_order: int | None = None,
        on: str = "unreliability",
        time: float | str | None = None,
        allow_unrated: bool = False,
        max_nodes: int = limits.DIAGRAM_NODES,
        at: At = None,
    ) -> "CutSets":
        """Counts the minimal cut sets, or the minimal path sets, and lists the `top` most probable."""
        from registry.analysis.cut_sets import cut_sets

        top, max_nodes = fields.within("top", _TOP.read, top), fields.within("max_nodes", fields.BUDGET.read, max_nodes)
        max_order = None if max_order is None else fields.within("max_order", fields.BUDGET.read, max_order)
        graph, hours = self._graph_and_time(system, time, allow_unrated, at)
        return cut_sets(graph, hours, paths=paths, top=top, max_order=max_order, measure=on, max_nodes=max_nodes)

    def importance(
        self,
        system: str | None = None,
        *,
        on: str = "unreliability",
        time: float | str | None = None,
        allow_unrated: bool = False,
        max_nodes: int = limits.DIAGRAM_NODES,
        at: At = None,
    ) -> "Importance":
        """The Birnbaum, criticality and Fussell-Vesely importance, RAW and RRW of every block."""
        from registry.analysis.importance import importance

        max_nodes = fields.within("max_nodes", fields.BUDGET.read, max_nodes)
        graph, hours = self._graph_and_time(system, time, allow_unrated, at)
        return importance(graph, hours, measure=on, max_nodes=max_nodes)

    def part_importance(
        self,
        system: str | None = None,
        *,
        factor: float | str = 0.5,
        top: int = 20,
        on: str = "unreliability",
        time: float | str | None = None,
        allow_unrated: bool = False,
        max_nodes: int = limits.DIAGRAM_NODES,
        max_states: int = limits.CHAIN_STATES,
        at: At = None,
    ) -> "PartImportance":
        """Each part over all its uses, ranked by what the MTBF gains when its failure rate is multiplied by `factor`.

        In a large system the gain is worked out for the `top` most critical parts only.
        """
        from registry.analysis.improvement import part_importance

        top, max_nodes = fields.within("top", _TOP.read, top), fields.within("max_nodes", fields.BUDGET.read, max_nodes)
        max_states = fields.within("max_states", fields.BUDGET.read, max_states)
        scale = float(fields.within("factor", _FACTOR.read, factor))
        graph, hours = self._graph_and_time(system, time, allow_unrated, at)
        return part_importance(
            graph, hours, measure=on, factor=scale, top=top, max_nodes=max_nodes, max_states=max_states
        )
