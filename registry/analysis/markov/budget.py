"""How much work a measure may take. Work is counted and never timed, so every machine gives the same answer."""

from dataclasses import dataclass

from registry.errors import LimitError

# In units of about one multiply-add on a sparse matrix, which takes about a nanosecond.
PATIENT_WORK = 2e11
CURVE_WORK = 2e10
SECONDARY_WORK = 4e9
SECONDARY_STATES = 100_000


class TooManyStatesError(LimitError):
    """The chain is larger than the state budget."""

    def __init__(self, max_states: int) -> None:
        self.cause = f"the Markov chain does not fit the budget of {max_states:,} states"
        self.cause += ", and truncating it gives no useful bound"
        super().__init__(f"{self.cause}. Raise --max-states, or use --method simulation.")


@dataclass
class Budget:
    """`work` is what is left. A chain may have `max_states` states, or fewer if each takes many bytes."""

    max_states: int
    work: float = PATIENT_WORK

    def spend(self, work: float) -> None:
        if work > self.work:
            raise LimitError("the Markov chain is too large and stiff to solve in minutes. Use --method simulation.")
        self.work -= work
