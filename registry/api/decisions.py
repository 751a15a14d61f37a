"""Design decisions: which design is better, what moves a figure, what to buy, who must improve, and how sure it is."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from registry.analysis.request import Progress
from registry.api.core import At, Core
from registry.api.overrides import Overrides, overridden, override_notes
from registry.api.views import Draft
from registry.errors import InputError, quoted
from registry.formats.files import PathLike
from registry.graph.schema import Graph
from registry.model import fields
from registry.model.measures import measure_key
from registry.model.systems import System

if TYPE_CHECKING:
    from registry.analysis.decisions.allocation import Allocation
    from registry.analysis.decisions.optimization import Optimization
    from registry.analysis.decisions.targets import Target
    from registry.analysis.decisions.uncertainty import Uncertainty
    from registry.api.comparison import Comparison
    from registry.api.sweep import Sweep

Value = float | str
Words = Iterable[str] | str

_PERCENTILE = fields.bounded(fields.NUMBER, lambda level: 0 < level < 100, "Give a percentile between 0 and 100.")
_ERROR_FACTOR = fields.bounded(fields.NUMBER, lambda factor: factor > 1, "Give a factor above 1, like 3.")
_BUDGET = fields.bounded(fields.NUMBER, lambda cost: 0 <= cost <= 1e15, "Give a cost from 0 to 1e15.")


def _read(option: str, kind: fields.Kind, value: object) -> Any:
    read = None if value is None else fields.within(option, kind.read, value)
    return float(read) if isinstance(read, float) else read


def _budgets(max_nodes: int | None, max_states: int | None) -> dict[str, Any]:
    given = {"max_nodes": max_nodes, "max_states": max_states}
    return {key: _read(key, fields.BUDGET, value) for key, value in given.items() if value is not None}


def _listed(values: Iterable[Any] | str) -> list[Any]:
    return [word.strip() for word in values.split(",") if word.strip()] if isinstance(values, str) else list(values)


def _part_names(draft: Draft, words: Words) -> list[str]:
    """Commas separate names, unless the whole word is a part's."""
    words = [words] if isinstance(words, str) else words
    return [name for word in words for name in ([word] if draft.find("part", word) else _listed(word))]


def _measures(words: Words | None, *default: str) -> list[str]:
    return list(dict.fromkeys(map(measure_key, _listed(words or ()) or default)))


def _without_level(measures: list[str]) -> list[str]:
    if "time_to_reliability_h" in measures:
        raise InputError("time_to_reliability_h needs a level, which this has not. Use reliability with --time.")
    return measures


def _settled(draft: Draft, name: str | None, time: Value | None) -> System:
    """The system with the what-if's conditions, and `time` as its mission, written into its record."""
    system = draft.system(name)
    mission = None if time is None else fields.within("time", fields.DURATION.read, time)
    given = {"temperature": draft.temperature, "environment": draft.environment, "mission": mission}
    system = system.replace(**{key: value for key, value in given.items() if value is not None})
    draft.put(system)
    return system


def _graph_with(draft: Draft, name: str, allow_unrated: bool, systems: Iterable[System]) -> Graph:
    trial = Draft(draft)
    for system in systems:
        trial.put(system)
    return trial.graph(name, allow_unrated)


def _targets(system: System, measure: str | None, target: Value | None) -> "list[Target]":
    """The one that is given, or else those of `require`."""
    from registry.analysis.decisions.targets import good_bound, targets_of

    if target is None:
        return targets_of(system.require)
    key = _without_level(_measures(measure, "mtbf_h"))[0]
    if measure is None and re.fullmatch(r"\s*(0?\.\d+|1|[\d.]+[eE]-\d+|.*%)\s*", str(target)):
        raise InputError(
            f"{quoted(target)} looks like a probability, not an MTBF. Name its measure, like --measure reliability.",
            ("target",),
        )
    try:
        return targets_of(fields.kinds_of(System)["require"].read({key: {good_bound(key): target}}))
    except InputError as error:
        raise InputError(f"{error.problem} It is the target for {key}; --measure names another.", ("target",)) from None


class Decisions(Core):
    def compare(
        self,
        *systems: str,
        time: Value | None = None,
        output: PathLike | None = None,
        allow_unrated: bool = False,
        max_nodes: int | None = None,
        max_states: int | None = None,
        at: At = None,
        **overrides: Unpack[Overrides],
    ) -> "Comparison":
        """Systems side by side, with their costs and the times at which their reliability curves cross.

        A name may end in @REVISION. Overrides apply to all; one system alone is compared with itself under them.
        `output` is an SVG or PNG file for the curves.
        """
        from registry.api.comparison import compare

        time_h = _read("time", fields.TIME, time)
        with self._view(at) as view:
            return compare(view, systems, time_h, overrides, allow_unrated, output, **_budgets(max_nodes, max_states))

    def sweep(
        self,
        system: str | None = None,
        *,
        over: str = "time",
        values: Iterable[Value] | str | None = None,
        start: Value | None = None,
        stop: Value | None = None,
        points: int | None = None,
        log: bool = False,
        measures: Words | None = None,
        time: Value | None = None,
        reliability: Value | None = None,
        output: PathLike | None = None,
        allow_unrated: bool = False,
        max_nodes: int | None = None,
        max_states: int | None = None,
        at: At = None,
        progress: Progress | None = None,
        **overrides: Unpack[Overrides],
    ) -> "Sweep":
        """Measures against 'time', 'age', 'temperature', 'environment', or a field like 'PSU-24.rate'.

        Give `values`, or `points` of them from `start` to `stop`. `output` is a table (CSV, TSV, XLSX) or a plot (SVG,
        PNG). `reliability` is the level for time_to_reliability_h.
        """
        from registry.api import sweep

        sweep.check_output(output)
        over = sweep.read_variable(over)
        keys = _measures(measures, *sweep.default_measures(over, reliability is not None))
        settings = {
            "time_h": _read("time", fields.TIME, time),
            "reliability": _read("reliability", fields.LEVEL, reliability),
        }
        settings |= _budgets(max_nodes, max_states)
        given = None if values is None else _listed(values)
        span = sweep.Span(start, stop, _read("points", fields.whole(2, sweep.MOST_POINTS), points), log)
        with self._view(at) as view:
            name = view.system(system).name
            result = sweep.sweep(view, name, over, given, span, keys, settings, overrides, allow_unrated, progress)
        if output is not None:
            sweep.write_sweep(result, output, log)
        return result

    def optimize(
        self,
        system: str | None = None,
        *,
        budget: Value | None = None,
        measure: str | None = None,
        target: Value | None = None,
        substitutes: Mapping[str, Words] | None = None,
        max_copies: Mapping[str, int | str] | None = None,
        time: Value | None = None,
        max_designs: int | None = None,
        output: PathLike | None = None,
        plot: PathLike | None = None,
        allow_unrated: bool = False,
        max_nodes: int | None = None,
        max_states: int | None = None,
        at: At = None,
        progress: Progress | None = None,
        **overrides: Unpack[Overrides],
    ) -> "Optimization":
        """The design with the best `measure` within `budget`, or else the cheapest that meets `target` or `require`.

        `substitutes` and `max_copies` are by block, and replace those of the model. `time` replaces the mission.
        `output` is a model file for the chosen design, and `plot` an SVG or PNG file for the front.
        """
        from registry.analysis.decisions import designs, optimization
        from registry.api import design_files

        design_files.check_names(output, plot)
        money = _read("budget", _BUDGET, budget)
        most = {
            block: _read(f"max_copies of {block}", fields.whole(1, 100), count or "")
            for block, count in (max_copies or {}).items()
        }
        tries = _read("max_designs", fields.whole(2, 10**7), max_designs) or optimization.MAX_DESIGNS
        with self._view(at) as view:
            draft = overridden(view, overrides)
            top = _settled(draft, system, time)
            targets = _targets(top, measure, target)
            if output is not None and money is None and not targets:
                raise InputError("no design is chosen without a goal. Give --budget or --target, or add a require.")
            key = _without_level(_measures(measure, targets[0].measure if targets else "unreliability"))[0]
            others = {block: _part_names(draft, parts) for block, parts in (substitutes or {}).items()}
            result, chosen = optimization.optimize(
                designs.Space(draft, top.name, others, most),
                key,
                targets,
                money,
                partial(_graph_with, draft, top.name, allow_unrated),
                revision=view.revision,
                max_designs=tries,
                progress=progress,
                **_budgets(max_nodes, max_states),
            )
            result.notes[:0] = override_notes(draft, overrides)
            design_files.write_files(result, chosen, output, plot)
        return result

    def allocate(
        self,
        system: str | None = None,
        *,
        method: str = "proportional",
        measure: str | None = None,
        target: Value | None = None,
        time: Value | None = None,
        allow_unrated: bool = False,
        max_nodes: int | None = None,
        max_states: int | None = None,
        at: At = None,
        **overrides: Unpack[Overrides],
    ) -> "Allocation":
        """Splits `target`, or the tightest of `require`, into a failure rate for each block.

        `method` is 'proportional', to the present rates, or 'equal', which also gives unrated blocks a budget.
        `target` is a value of `measure`, by default of the MTBF. `time` replaces the mission.
        """
        from registry.analysis.decisions.allocation import METHODS, allocate

        method = _read("method", fields.choice(*METHODS), method)
        with self._view(at) as view:
            draft = overridden(view, overrides)
            top = _settled(draft, system, time)
            wanted = _measures(measure)
            targets = [each for each in _targets(top, measure, target) if not wanted or each.measure in wanted]
            if not targets:
                raise InputError(
                    f"{top.name} requires no {wanted[0] if wanted else 'figure'}, so there is nothing to split. Give a "
                    "target, like --target '50000 h' or --measure unreliability --target 1e-3."
                )
            graph = draft.graph(top.name, allow_unrated or method == "equal")
        result = allocate(top, graph, targets, method, **_budgets(max_nodes, max_states))
        result.notes[:0] = override_notes(draft, overrides)
        return result

    def uncertainty(
        self,
        system: str | None = None,
        *,
        measures: Words | None = None,
        percentiles: Sequence[Value] | str = (5, 50, 95),
        time: Value | None = None,
        samples: int | str | None = None,
        seed: int = 0,
        error_factor: Value | None = None,
        stated: str = "median",
        allow_unrated: bool = False,
        max_nodes: int | None = None,
        max_states: int | None = None,
        at: At = None,
        progress: Progress | None = None,
        **overrides: Unpack[Overrides],
    ) -> "Uncertainty":
        """Percentiles of the measures, the chance of meeting `require`, and the parts that drive the spread.

        `error_factor` is for parts with none and no life test. `stated` says whether a rate with an error factor is the
        'median' or the 'mean'. Without `samples` there are 10,000, or 1,000 where each needs a Markov chain.
        """
        from registry.analysis.decisions.uncertainty import propagate

        keys = _without_level(_measures(measures, "mtbf_h", "unreliability"))
        settings = {
            "time_h": _read("time", fields.TIME, time),
            "percentiles": sorted({_read("percentiles", _PERCENTILE, each) for each in _listed(percentiles) or [""]}),
            "samples": _read("samples", fields.whole(20, 10**7), samples),
            "seed": _read("seed", fields.whole(0, 2**63), seed),
            "stated": _read("stated", fields.choice("median", "mean"), stated),
            "error_factor": _read("error_factor", _ERROR_FACTOR, error_factor),
        }
        with self._view(at) as view:
            draft = overridden(view, overrides)
            top = draft.system(system)
            graph = draft.graph(top.name, allow_unrated)
        result = propagate(top, graph, keys, progress=progress, **settings, **_budgets(max_nodes, max_states))
        result.notes[:0] = override_notes(draft, overrides)
        return result
