"""What a prediction model is given and what it gives back. The handbook's models and plug-ins share this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol


class Conditions(NamedTuple):
    """Where a part works. None is a condition that nobody set; `temperature` is the ambient in degrees Celsius."""

    environment: str | None = None
    temperature: float | None = None
    temperature_rise: float = 0.0
    neutron_flux: float | None = None

    @property
    def case_temperature(self) -> float | None:
        """The ambient plus the block's rise, or None when no ambient is set."""
        return None if self.temperature is None else self.temperature + self.temperature_rise


@dataclass(frozen=True, slots=True)
class Factor:
    """One figure in a rate's equation, and where it comes from.

    `mark` is empty, or says why to look twice: `given`, `assumed`, `held`, `one source`, `derived`, `disputed`,
    or `derived, disputed`.
    """

    name: str
    value: float
    source: str = ""
    unit: str = ""
    mark: str = ""
    meaning: str = ""


@dataclass(frozen=True, slots=True)
class PredictedRate:
    """A constant failure rate. `equation` and `factors` are what `part explain` shows.

    `notes` are assumptions. They reach every result that uses the rate, where equal ones are merged, so word them
    without the part's name or its own numbers.
    """

    rate_per_h: float
    equation: str = ""
    factors: Sequence[Factor] = ()
    notes: Sequence[str] = ()


class PredictionModel(Protocol):
    """What an entry point of the group `relreg.prediction_models` names.

    It may also have a `description`, and a method `check(inputs)` that runs when a part is loaded.
    """

    def predict(self, inputs: Mapping[str, Any], conditions: Conditions) -> PredictedRate:
        """The rate of one part. Every scalar in `inputs` is text. Raise `InputError` to refuse them."""
