"""What an analyzer is asked, and what it answers."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Protocol

from registry import limits
from registry.graph.schema import Graph

# Called with the work done so far and its total, which is None when that is not known.
Progress = Callable[[int, int | None], None]


@dataclass(frozen=True, kw_only=True)
class Request:
    """`measures` are the keys wanted. The user named those in `insisted`, so they are worth a long wait."""

    time_h: float
    measures: frozenset[str]
    insisted: frozenset[str] = frozenset()
    age_h: float = 0.0
    reliability: float | None = None  # The level for time_to_reliability_h.
    max_nodes: int = limits.DIAGRAM_NODES
    max_states: int = limits.CHAIN_STATES
    seed: int = 0
    samples: int | None = None
    precision: float | None = None
    confidence: float = 0.95
    jobs: int = 1
    executor: Executor | None = None
    progress: Progress | None = None


@dataclass(kw_only=True)
class Findings:
    """An analyzer's answer. A measure with no finite value is in `reasons` and not in `values`.

    `intervals` holds the bounds or the confidence interval of each value that is approximate.
    """

    method: str
    values: dict[str, float] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Analyzer(Protocol):
    """Evaluates a graph, or raises UnsupportedError naming the feature that it cannot handle."""

    def __call__(self, graph: Graph, request: Request) -> Findings: ...
