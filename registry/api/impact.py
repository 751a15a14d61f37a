"""What a change does to the MTBF of every system that it reaches."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from registry.analysis.evaluate import Analysis, evaluate
from registry.api.changes import Change
from registry.api.fmea_hooks import RiskMove
from registry.api.views import View
from registry.errors import InputError, LimitError
from registry.graph.assemble import Predictions
from registry.model import display
from registry.store.writing import Edit

# A new system has no earlier figure to compare with, so loading it does not wait for a long analysis.
_FIRST_LOOK = {"max_nodes": 500_000, "max_states": 20_000}
# What all the first looks of one load may assemble, and what a nested system costs beside a plain node.
_FIRST_LOOK_NODES = 300_000
_NODES_PER_NESTED_SYSTEM = 5


@dataclass(frozen=True, kw_only=True)
class Impact:
    """One system before and after. `change_percent` is None when a side has no MTBF or the basis differs.

    A system of fixed probabilities has no MTBF, so its unreliability is given instead.
    """

    system: str
    mtbf_before_h: float | None
    mtbf_after_h: float | None
    basis_before: str | None
    basis_after: str | None
    change_percent: float | None
    unreliability_before: float | None = None
    unreliability_after: float | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a write or a what-if changed, and what that did. `revision` is the latest, after the write if `written`."""

    revision: int | None
    written: bool
    changes: list[Change]
    impact: list[Impact]
    risks: list[RiskMove] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class _Side(NamedTuple):
    analysis: Analysis | None = None
    notes: Sequence[str] = ()

    def get(self, key: str) -> Any:
        return None if self.analysis is None else getattr(self.analysis, key)


_PUT_OFF = _Side(None, ["Too much for a first look; 'relreg mtbf' gives the figure."])


def affected_systems(after: View, edits: Sequence[Edit]) -> set[str]:
    """The keys of the systems that are edited, or that hold an edited part or system at any depth."""
    parts = [edit.key for edit in edits if edit.kind == "part" and (edit.before is not None or edit.renamed_from)]
    return after.systems_using(parts, [edit.key for edit in edits if edit.kind == "system"])


def impact_on(
    before: View, after: View, systems: Collection[str], allow_unrated: bool, earlier_keys: Mapping[str, str]
) -> list[Impact]:
    """`earlier_keys` gives, for a system that was renamed, its key in `before`."""
    old, new = before.fetch("system", {*systems, *earlier_keys.values()}), after.fetch("system", systems)
    after.prefetch(block.part for system in new.values() for block in system.blocks.values() if block.part)
    old = {key: old[earlier_keys.get(key, key)] for key in systems if earlier_keys.get(key, key) in old}
    measuring = _Measuring(allow_unrated)
    impacts = []
    for key in sorted({*new, *old.keys() - earlier_keys.values()}):
        compared = key in old and key in new
        predictions: Predictions = {}
        was, now = (
            measuring.side(view, records[key].name, compared, predictions) if key in records else _Side()
            for view, records in ((before, old), (after, new))
        )
        impacts.append(_compare((new.get(key) or old[key]).name, was, now))
    return impacts


class _Measuring:
    def __init__(self, allow_unrated: bool) -> None:
        self.allow_unrated = allow_unrated
        self.first_look_left = _FIRST_LOOK_NODES

    def side(self, view: View, name: str, compared: bool, predictions: Predictions) -> _Side:
        if not compared and self.first_look_left <= 0:
            return _PUT_OFF
        budget: dict[str, Any] = {} if compared else _FIRST_LOOK
        try:
            graph = view.graph(name, self.allow_unrated, predictions)
            if not compared:
                nested = sum("system" in data for _, data in graph.nodes(data=True))
                self.first_look_left -= len(graph) + _NODES_PER_NESTED_SYSTEM * nested
            analysis = evaluate(graph, only=["mtbf_h"], **budget)
            notes = analysis.notes
            if analysis.mtbf_h is None and compared and not analysis.intervals:
                analysis = evaluate(graph, only=["unreliability"])
            return _Side(analysis, notes)
        except (InputError, LimitError) as error:
            return _PUT_OFF if isinstance(error, LimitError) and not compared else _Side(None, [f"No MTBF: {error}"])


def _compare(name: str, was: _Side, now: _Side) -> Impact:
    before, after = was.get("mtbf_h"), now.get("mtbf_h")
    basis_before, basis_after = was.get("mtbf_basis"), now.get("mtbf_basis")
    notes = list(now.notes) + [f"Before: {note}" for note in was.notes if note not in now.notes]
    for side, label in ((was, "before"), (now, "after")):
        if interval := (side.get("intervals") or {}).get("mtbf_h"):
            low, high = map(display.hours, interval)
            notes.insert(0, f"The MTBF {label} is approximate, from {low} to {high}. A smaller change means nothing.")
    change = None
    if before is not None and after is not None:
        if basis_before != basis_after:
            notes.insert(0, f"The basis changed from '{basis_before}' to '{basis_after}', so the two do not compare.")
        elif before:
            change = (after - before) / before * 100
    return Impact(
        system=name,
        mtbf_before_h=before,
        mtbf_after_h=after,
        basis_before=basis_before,
        basis_after=basis_after,
        change_percent=change,
        unreliability_before=was.get("unreliability"),
        unreliability_after=now.get("unreliability"),
        notes=notes,
    )
