"""From a graph to its measures: asks an analyzer for those that apply, and derives the headline MTBF and the rest."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from registry import plugins
from registry.analysis.request import Findings, Request
from registry.errors import InputError, RegistryError, UnsupportedError, listing
from registry.graph.schema import Graph, at_time, blocks
from registry.model.lives import Exponential, Fixed, Life, Weibull
from registry.model.measures import MEASURES, MTBF_BASES, NO_REPAIR, STEADY_STATE, measure_key
from registry.model.quantities import HOURS_PER_YEAR

_LONG_RUN = ("availability", "unavailability", "mut_h", "mdt_h", "continuity", "maintainability")
_WITH_REPAIR = ("point_unavailability", "mttff_h", "reliability_with_repair", "unreliability_with_repair")
_SAFETY = ("safety", "unsafety")
_HEADLINE = {"mtbf_h", "failure_rate_fit"}
_DERIVED_FROM = {"cycle_time_h": ("mut_h", "mdt_h"), "downtime_h_per_yr": ("unavailability",)}


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The measures of one system, at `time_h` where time matters.

    A measure is None when it was not asked for or has no value; `reasons` then says why, and so does `notes`.
    `intervals` holds the bounds or the confidence interval of each value that is approximate.
    """

    system: str
    revision: int | None
    method: str
    time_h: float
    age_h: float = 0.0
    mtbf_h: float | None = None
    mtbf_basis: str | None = None
    failure_rate_fit: float | None = None
    series_failure_rate_fit: float | None = None
    reliability: float | None = None
    unreliability: float | None = None
    density_per_h: float | None = None
    hazard_per_h: float | None = None
    mttf_h: float | None = None
    time_to_reliability_h: float | None = None
    safety: float | None = None
    unsafety: float | None = None
    availability: float | None = None
    unavailability: float | None = None
    point_unavailability: float | None = None
    downtime_h_per_yr: float | None = None
    mut_h: float | None = None
    mdt_h: float | None = None
    cycle_time_h: float | None = None
    mttff_h: float | None = None
    reliability_with_repair: float | None = None
    unreliability_with_repair: float | None = None
    continuity: float | None = None
    maintainability: float | None = None
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def evaluate(
    graph: Graph,
    method: str = "auto",
    *,
    only: Iterable[str] | None = None,
    time_h: float | None = None,
    **settings: Any,
) -> Analysis:
    """`only` names the measures wanted, and `settings` are further fields of `Request`."""
    named = frozenset() if only is None else frozenset(map(measure_key, only))
    level = settings.get("reliability")
    if "time_to_reliability_h" in named and level is None:
        raise InputError("time_to_reliability_h needs a level. Add --reliability, like --reliability 0.9.")
    wanted = set(named or MEASURES) - {"time_to_reliability_h"} | (
        {"time_to_reliability_h"} if level is not None else set()
    )
    request = Request(
        time_h=float(graph.graph.get("mission_h", HOURS_PER_YEAR) if time_h is None else time_h),
        measures=frozenset(),
        **settings,
    )
    graph, timed = at_time(graph, request.time_h)
    facts = _Facts(graph)
    if timed:
        reason = f"the probability of {listing(timed, 3)} is a formula that holds at one time only"
        if request.age_h:
            raise UnsupportedError(f"{reason}, so there is no survival to an age. Leave out the age.")
        facts.rule_out(MEASURES.keys() - {"reliability", "unreliability"}, reason)
    asked = _underlying(wanted) - facts.reasons.keys()
    insisted = _underlying(named) & asked
    findings = Findings(method=facts.view if method == "auto" else method)
    analyzer = plugins.load(plugins.ANALYZERS, method)

    def ask(keys: set[str], insisting: set[str]) -> None:
        answer = _run(
            analyzer, method, graph, replace(request, measures=frozenset(keys), insisted=frozenset(insisting))
        )
        findings.method = answer.method
        _absorb(findings, answer, keys)

    # The headline is never a secondary measure. A chain's bases are tried in turn, as the later ones may be dear.
    basis = None
    for basis in facts.bases if wanted & _HEADLINE else ():
        key = MTBF_BASES[basis][0]
        if key not in {*findings.values, *findings.reasons, *facts.reasons}:
            ask(asked | {key}, insisted | {key})
            asked, insisted = set(), set()
        if key in findings.values or key in findings.intervals:
            break
    if asked:
        ask(asked, insisted)
    findings.reasons |= facts.reasons
    _derive(findings, basis)
    if "series_failure_rate_fit" in wanted:
        _sum_block_rates(graph, findings)
    return _result(graph, request, findings, wanted, basis, facts.notes if basis or wanted & {*_WITH_REPAIR} else [])


def _underlying(keys: Iterable[str]) -> set[str]:
    """What an analyzer must give for these measures, the headline aside."""
    return {each for key in keys for each in _DERIVED_FROM.get(key, (key,))} - _HEADLINE - {"series_failure_rate_fit"}


class _Facts:
    """Which measures apply to a model, and on which bases its MTBF may stand."""

    def __init__(self, graph: Graph) -> None:
        self.view = str(graph.graph.get("view", "rbd")).replace("_", "-")
        self.reasons: dict[str, str] = {}
        self.notes: list[str] = []
        chains = [graph] if self.view == "markov" else []
        repaired: list[str] = []
        unrepaired: list[str] = []
        fixed: list[str] = []
        covered = False
        for name, data in graph.nodes(data=True):
            if data["kind"] == "chain":
                chains.append(data["chain"])
            elif data["kind"] == "block":
                life = data["life"]
                covered = covered or "coverage" in data
                if isinstance(life, Fixed):
                    fixed += [name] if life.probability else []
                elif not isinstance(life, Exponential) or life.rate_per_h:
                    (repaired if "mttr_h" in data else unrepaired).append(name)
        if not covered and not any(status == "unsafe" for chain in chains for _, status in chain.nodes(data="status")):
            self.rule_out(_SAFETY, "the model has no coverage and no unsafe state, so nothing is claimed about safety")
        self.bases = (
            list(MTBF_BASES) if chains else [NO_REPAIR if unrepaired or fixed or not repaired else STEADY_STATE]
        )
        if chains:
            return
        if not repaired and not unrepaired:
            self.rule_out(("mttf_h", *_LONG_RUN, *_WITH_REPAIR), "no block fails over time")
        elif not repaired:
            self.rule_out((*_LONG_RUN, *_WITH_REPAIR), "no block has an MTTR")
        elif unrepaired:
            self.rule_out(_LONG_RUN, f"there is no MTTR for {listing(unrepaired)}")
            self.notes.append(
                f"There is no MTTR for {listing(unrepaired)}, so the MTBF counts no repair at all, and measures with "
                "repair count only that of the other blocks."
            )
        elif fixed:
            self.notes.append(
                f"The MTBF counts no repair at all, because a fixed probability is never repaired ({listing(fixed)}). "
                "mut_h is the figure with the other blocks repaired."
            )

    def rule_out(self, keys: Iterable[str], reason: str) -> None:
        self.reasons |= dict.fromkeys(keys, reason)


def _run(analyzer: Any, method: str, graph: Graph, request: Request) -> Findings:
    if plugins.is_built_in(plugins.ANALYZERS, method):
        findings: Findings = analyzer(graph, request)
        return findings
    try:
        answer = analyzer(graph, request)
        if not isinstance(answer, Findings):
            raise TypeError(f"it returned {type(answer).__name__}, not Findings")
        for key, value in answer.values.items():
            if key in MEASURES and (value < 0 or (value > 1 and not MEASURES[key].unit)):
                raise ValueError(f"{key} cannot be {value}")
        return answer
    except RegistryError:
        raise
    except Exception as error:
        raise plugins.failure(plugins.ANALYZERS, method, error) from error


def _absorb(findings: Findings, answer: Findings, keys: set[str]) -> None:
    findings.notes += answer.notes
    findings.intervals |= answer.intervals
    for key in keys:
        value = answer.values.get(key)
        if value is not None and math.isfinite(value):
            findings.values[key] = float(value)
        elif value is not None and value > 0:
            findings.reasons[key] = "it is infinite"
        else:
            findings.reasons[key] = answer.reasons.get(key, f"the method {answer.method} does not give it")


def _derive(findings: Findings, basis: str | None) -> None:
    values, intervals = findings.values, findings.intervals

    def define(key: str, sources: tuple[str, ...], formula: Any) -> None:
        if all(source in values or source in intervals for source in sources) and any(
            each in intervals for each in sources
        ):
            ends = zip(*(intervals.get(each) or (values[each], values[each]) for each in sources), strict=True)
            low, high = sorted(formula(*end) for end in ends)
            intervals[key] = low, high
        if absent := [source for source in sources if source not in values]:
            findings.reasons[key] = findings.reasons.get(absent[0], "")
        elif math.isfinite(value := formula(*(values[source] for source in sources))):
            values[key] = value
        else:
            findings.reasons[key] = "it is infinite"

    define("cycle_time_h", ("mut_h", "mdt_h"), lambda up, down: up + down)
    define("downtime_h_per_yr", ("unavailability",), lambda share: share * HOURS_PER_YEAR)
    if basis is not None:
        define("mtbf_h", (MTBF_BASES[basis][0],), float)
        define("failure_rate_fit", ("mtbf_h",), lambda mtbf: 1e9 / mtbf if mtbf else math.inf)


def long_run_rate(life: Life) -> float | None:
    """Failures per hour of an item that is renewed when it fails. None for a fixed probability."""
    if isinstance(life, Fixed):
        return None
    if isinstance(life, Exponential):
        return life.rate_per_h
    if isinstance(life, Weibull):
        return 1 / (life.scale_h * math.gamma(1 + 1 / life.shape))
    return life.count / (life.median_h * math.exp(life.sigma**2 / 2))


def _sum_block_rates(graph: Graph, findings: Findings) -> None:
    key = "series_failure_rate_fit"
    lives = [data["life"] for _, data in blocks(graph)]
    lives += [item.life for item in graph.graph.get("items", ()) if item.node is None and item.life is not None]
    rates = [rate for rate in map(long_run_rate, lives) if rate is not None]
    if any(kind in ("state", "chain") for _, kind in graph.nodes(data="kind")):
        findings.reasons[key] = "a hand-written chain has no blocks to sum"
    elif not rates:
        findings.reasons[key] = "no block fails over time"
    else:
        findings.values[key] = math.fsum(rates) * 1e9
        if any("common_cause_of" in data for _, data in blocks(graph)):
            findings.notes.append("The sum of block rates counts a common cause once, so it is below the parts' total.")
        if len(rates) < len(lives):
            findings.notes.append("The sum of block rates leaves out the fixed probabilities.")
        if not all(isinstance(life, Exponential | Fixed) for life in lives):
            findings.notes.append("The sum of block rates counts a Weibull or lognormal block as 1 / its mean life.")


def _result(
    graph: Graph, request: Request, findings: Findings, wanted: set[str], basis: str | None, basis_notes: list[str]
) -> Analysis:
    values: dict[str, Any] = {key: value for key, value in findings.values.items() if key in wanted}
    reasons = {key: findings.reasons[key].rstrip(".") for key in MEASURES if key in wanted and key not in values}
    sharing: dict[str, list[str]] = {}
    for key, reason in reasons.items():
        sharing.setdefault(reason, []).append(key)
    notes = [*graph.graph.get("notes", ()), *basis_notes, *findings.notes]
    if request.age_h and basis == NO_REPAIR:
        notes.append("With an age, the MTBF is the mean life that remains.")
    notes += [f"No {', '.join(keys)}: {reason}." for reason, keys in sharing.items()]
    return Analysis(
        system=graph.graph.get("system", ""),
        revision=graph.graph.get("revision"),
        method=findings.method,
        time_h=request.time_h,
        age_h=float(request.age_h),
        mtbf_basis=basis,
        intervals={key: (float(low), float(high)) for key, (low, high) in findings.intervals.items() if key in wanted},
        reasons=reasons,
        notes=list(dict.fromkeys(notes)),
        **values,
    )
