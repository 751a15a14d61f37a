"""The measures of a system, by the keys that results, `require` and `--only` use."""

from typing import Any, NamedTuple

from registry.errors import InputError, quoted, suggestion


class Measure(NamedTuple):
    """`unit` is 'h', '/h', 'FIT', 'h/yr', or '' for a probability."""

    label: str
    unit: str
    meaning: str


MEASURES = {
    "mtbf_h": Measure("MTBF", "h", "operating time between failures"),
    "failure_rate_fit": Measure("Failure rate", "FIT", "1e9 / MTBF"),
    "series_failure_rate_fit": Measure("Sum of block rates", "FIT", "how often anything needs service"),
    "reliability": Measure("Reliability", "", "no system failure by the time, with no repair"),
    "unreliability": Measure("Unreliability", "", "a system failure by the time, with no repair"),
    "density_per_h": Measure("Failure density", "/h", "of the first failure at the time, with no repair"),
    "hazard_per_h": Measure("Hazard", "/h", "failure rate at the time, given no failure so far"),
    "mttf_h": Measure("MTTF", "h", "mean time to the first failure, with no repair"),
    "time_to_reliability_h": Measure("Time to reliability", "h", "until reliability falls to the given level"),
    "safety": Measure("Safety", "", "no unsafe first failure by the time"),
    "unsafety": Measure("Unsafety", "", "the first failure has come by the time, and was unsafe"),
    "availability": Measure("Availability", "", "share of time up, in the long run"),
    "unavailability": Measure("Unavailability", "", "share of time down, in the long run"),
    "point_unavailability": Measure("Point unavailability", "", "down at the time, with repair"),
    "downtime_h_per_yr": Measure("Downtime", "h/yr", "in the long run"),
    "mut_h": Measure("Mean up time", "h", "from a repair to the next outage, in the long run"),
    "mdt_h": Measure("Mean down time", "h", "length of an outage, in the long run"),
    "cycle_time_h": Measure("Cycle time", "h", "mean up time plus mean down time"),
    "mttff_h": Measure("MTTFF", "h", "mean time to the first failure, while redundant blocks are repaired"),
    "reliability_with_repair": Measure("Reliability with repair", "", "no system failure by the time"),
    "unreliability_with_repair": Measure("Unreliability with repair", "", "a system failure by the time"),
    "continuity": Measure("Continuity", "", "no outage for the time, from a random moment at which it is up"),
    "maintainability": Measure("Maintainability", "", "an outage is over within the time"),
}

# Chances that are usually near 1, each with the key that holds one minus it in full precision.
COMPLEMENTS = {key: f"un{key}" for key in ("reliability", "safety", "availability", "reliability_with_repair")}

STEADY_STATE, FIRST_FAILURE, NO_REPAIR = "steady state", "first failure", "no repair"
# Each basis of the headline MTBF: the measure that it is, and what that means.
MTBF_BASES = {
    STEADY_STATE: ("mut_h", "mean up time between system failures, with repair"),
    FIRST_FAILURE: ("mttff_h", "mean time to the first system failure, with repair"),
    NO_REPAIR: ("mttf_h", "mean time to the first system failure, nothing repaired"),
}


def within_limit(value: Any, bound: str, limit: float) -> Any:
    """Whether a value, or each of an array, meets a 'min' or 'max'. One that equals it but for rounding does."""
    slack = 1e-12 * (min(limit, 1 - limit) if limit <= 1 else limit)
    return value >= limit - slack if bound == "min" else value <= limit + slack


def measure_key(word: str) -> str:
    """The key of the measure that `word` names. A final `_h` may be left off."""
    key = word.strip().casefold()
    for candidate in (key, f"{key}_h"):
        if candidate in MEASURES:
            return candidate
    spellings = [*MEASURES, *(each.removesuffix("_h") for each in MEASURES if "_per_" not in each)]
    raise InputError(
        f"{quoted(word)} is not a measure.{suggestion(key, spellings) or ' Use ' + ', '.join(MEASURES) + '.'}"
    )
