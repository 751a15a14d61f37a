"""What the runner needs of an experiment: one way of following histories, and the measures that it gives."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from registry.analysis.simulation.estimates import Estimate, Missing, Pairs
from registry.analysis.simulation.histories import Histories
from registry.analysis.simulation.plan import Plan

# Pairs or Samples by name. Those of two batches are added.
Tallies = dict[str, Any]
Estimates = dict[str, Estimate | Missing]

# A chain's step that falls on the time itself must count, whatever rounding has done to the sum of the steps.
ON_TIME = 1 + 1e-11


class Experiment(ABC):
    """It is sent to workers, so it holds only what can be pickled."""

    # Each experiment draws its own random numbers, so that a figure does not depend on which others were asked for.
    stream: ClassVar[int]
    noun: ClassVar[str]
    per_sample: ClassVar[int] = 1

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @abstractmethod
    def run(self, histories: Histories) -> Tallies:
        """Follows one batch to its end."""

    @abstractmethod
    def estimates(self, tallies: Tallies, confidence: float) -> Estimates: ...


def both_sides(pairs: Pairs, x_key: str, y_key: str, confidence: float) -> Estimates:
    """Two chances that add up to 1, each computed directly."""
    return {x_key: pairs.share(confidence), y_key: pairs.swapped().share(confidence)}
