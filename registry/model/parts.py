"""A catalog part and its failure law."""

from collections.abc import Mapping
from operator import attrgetter
from typing import Annotated, Any, ClassVar

from registry.errors import InputError
from registry.model import fields
from registry.model.fields import Kind, Plain, Record
from registry.model.quantities import parse_number

LAWS = (
    "rate",
    "mttf",
    "probability",
    "weibull",
    "lognormal",
    "life_test",
    "mil217",
    "parts_count",
    "factors",
    "soft_error",
    "prediction",
)
_laws_of = attrgetter(*LAWS)
_ARRHENIUS = ("reference_temperature", "activation_energy")
# Rounded published distributions add up to as much as this.
_MOST_MODE_SHARE = 1.015

_ENERGY = fields.bounded(
    Kind(lambda value: parse_number(value, ("ev",)), fields.write_number),
    lambda electronvolts: -5 <= electronvolts <= 5,
    "Give an activation energy in eV, from -5 to 5.",
)
_CONFIDENCE = fields.bounded(fields.FRACTION, lambda level: 0 < level < 1, "Give a level between 0 and 1, like 0.6.")
_ERROR_FACTOR = fields.bounded(fields.NUMBER, lambda factor: factor >= 1, "An error factor is 1 or more.")


class WeibullLaw(Record, frozen=True, kw_only=True):
    shape: Annotated[float, fields.bounded(fields.NUMBER, lambda shape: 0.05 <= shape <= 1000, "Give 0.05 to 1000.")]
    scale: Annotated[float, fields.DURATION]


class LognormalLaw(Record, frozen=True, kw_only=True):
    median: Annotated[float, fields.DURATION]
    sigma: Annotated[float, fields.bounded(fields.NUMBER, lambda sigma: 0.001 <= sigma <= 10, "Give 0.001 to 10.")]


class LifeTest(Record, frozen=True, kw_only=True):
    device_hours: Annotated[float, fields.DURATION]
    failures: Annotated[int, fields.whole(0, 10**9)]
    confidence: Annotated[float | None, _CONFIDENCE] = None
    acceleration: Annotated[float | None, fields.POSITIVE] = None
    test_temperature: Annotated[float | None, fields.TEMPERATURE] = None
    activation_energy: Annotated[float | None, _ENERGY] = None

    def check(self) -> None:
        if (self.test_temperature is None) != (self.activation_energy is None):
            raise InputError("test_temperature and activation_energy go together. Give both or neither.")
        if self.acceleration is not None and self.test_temperature is not None:
            raise InputError("acceleration and test_temperature would accelerate the test twice. Keep one.")
        if self.failures == 0 and self.confidence is None:
            raise InputError("a test with no failures gives a rate of zero. Add a confidence, like 0.6.")


class SoftError(Record, frozen=True, kw_only=True):
    rate_per_mbit: Annotated[float, fields.RATE]
    mbit: Annotated[float, fields.POSITIVE]
    unmasked: Annotated[float, fields.FRACTION] = 1.0


def _read_factors(value: object) -> dict[str, float]:
    return fields.read_named(
        value, lambda name, each: (fields.RATE if name == "base" else fields.NON_NEGATIVE).read(each)
    )


def _write_factors(factors: dict[str, float]) -> Plain:
    return {name: (fields.RATE if name == "base" else fields.NUMBER).write(each) for name, each in factors.items()}


_FACTORS = Kind(_read_factors, _write_factors, fields.map_of(fields.NUMBER).schema)


class Part(Record, frozen=True, kw_only=True):
    """A catalog entry. Rates are per hour, times in hours and temperatures in degrees Celsius."""

    ALIASES: ClassVar[Mapping[str, str]] = {"mtbf": "mttf"}

    name: str
    rate: Annotated[float | None, fields.RATE] = None
    mttf: Annotated[float | None, fields.DURATION] = None
    probability: Annotated[float | None, fields.FRACTION] = None
    weibull: Annotated[WeibullLaw | None, fields.nested(WeibullLaw)] = None
    lognormal: Annotated[LognormalLaw | None, fields.nested(LognormalLaw)] = None
    life_test: Annotated[LifeTest | None, fields.nested(LifeTest)] = None
    mil217: Annotated[dict[str, Any] | None, fields.FREE] = None
    parts_count: Annotated[dict[str, Any] | None, fields.FREE] = None
    factors: Annotated[dict[str, float] | None, _FACTORS] = None
    soft_error: Annotated[SoftError | None, fields.nested(SoftError)] = None
    # A plug-in's model: {model: NAME, and its inputs}.
    prediction: Annotated[dict[str, Any] | None, fields.FREE] = None
    reference_temperature: Annotated[float | None, fields.TEMPERATURE] = None
    activation_energy: Annotated[float | None, _ENERGY] = None
    # Why the law is only an estimate. It goes when the law is replaced.
    estimate: Annotated[str, fields.TEXT] = ""
    error_factor: Annotated[float | None, _ERROR_FACTOR] = None
    mttr: Annotated[float | None, fields.DURATION] = None
    coverage: Annotated[float | None, fields.FRACTION] = None
    modes: Annotated[dict[str, float], fields.map_of(fields.FRACTION)] = {}
    cost: Annotated[float | None, fields.NON_NEGATIVE] = None
    description: Annotated[str, fields.TEXT] = ""
    manufacturer: Annotated[str, fields.TEXT] = ""
    category: Annotated[str, fields.TEXT] = ""
    value: Annotated[str, fields.TEXT] = ""
    footprint: Annotated[str, fields.TEXT] = ""
    source: Annotated[str, fields.TEXT] = ""
    # The conditions that the source states for its figure, in its own words.
    conditions: Annotated[str, fields.TEXT] = ""
    extra: Annotated[dict[str, Any], fields.FREE] = {}

    @property
    def law(self) -> str | None:
        """The key of its failure law, or None while it is unrated."""
        for law in LAWS:
            if getattr(self, law) is not None:
                return law
        return None

    def references(self) -> set[tuple[str, str]]:
        return set()

    def check(self) -> None:
        if _laws_of(self).count(None) < len(LAWS) - 1:
            laws = [law for law in LAWS if getattr(self, law) is not None]
            raise InputError(f"a part has one failure law, but this has {' and '.join(laws)}. Keep one.", (laws[1],))
        if self.activation_energy is not None:
            if self.law not in (None, "rate", "mttf"):
                raise InputError(
                    f"this scales a rate or an mttf, not {self.law}. Remove it, or put it inside the law.",
                    ("activation_energy",),
                )
            if self.reference_temperature is None:
                raise InputError("this needs the rate's reference_temperature. Add it.", ("activation_energy",))
        if self.factors is not None and "base" not in self.factors:
            raise InputError("'base' is missing. Give a base rate, like base: 0.01 FPMH.", ("factors",))
        if self.modes and sum(self.modes.values()) > _MOST_MODE_SHARE:
            raise InputError(f"the shares add up to {sum(self.modes.values()):g}. Make them 1 or less.", ("modes",))

    def updated(self, changes: Mapping[str, Any]) -> "Part":
        """This part with plain `changes` laid over it.

        A new law replaces the old one, a mapping is merged into the one that is there, and None removes a field.
        """
        plain = self.to_plain()
        changes = {self.ALIASES.get(key, key): value for key, value in changes.items()}
        new_laws = [law for law in LAWS if changes.get(law) is not None]
        if new_laws and self.law not in new_laws:
            keeps_arrhenius = self.law is None or new_laws[0] in ("rate", "mttf")
            for key in (*LAWS, "estimate", *(() if keeps_arrhenius else _ARRHENIUS)):
                plain.pop(key, None)
        for key, value in changes.items():
            old = plain.get(key)
            if isinstance(value, Mapping):
                same_model = isinstance(old, dict) and (
                    key not in LAWS or str(value.get("model", old.get("model"))) == str(old.get("model"))
                )
                merged = {**old, **value} if same_model and old else value
                value = {name: each for name, each in merged.items() if each is not None}
            plain[key] = value
        return Part.from_plain(plain, name=self.name)
