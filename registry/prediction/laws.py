"""The laws that need no table: stated figures, Arrhenius scaling, life tests, own factors and soft errors.

docs/methods/prediction.md gives the equations.
"""

import math
from typing import NamedTuple

from registry.errors import InputError
from registry.model.lives import Exponential, Fixed, Life, Lognormal, Weibull
from registry.model.parts import LifeTest, Part, SoftError
from registry.model.quantities import FIT
from registry.prediction.protocol import Conditions, Factor

BOLTZMANN_EV_PER_K = 8.617333262e-5
ZERO_CELSIUS_K = 273.15
_STATED = "as stated"
_LARGEST_EXPONENT = 200


class Derivation(NamedTuple):
    """`life` is None for an unrated part."""

    life: Life | None
    equation: str = ""
    factors: tuple[Factor, ...] = ()
    notes: tuple[str, ...] = ()


def arrhenius(activation_energy: float, from_celsius: float, to_celsius: float) -> float:
    """The rate at `to_celsius` over the rate at `from_celsius`. The energy is in eV."""
    if to_celsius <= -ZERO_CELSIUS_K:
        raise InputError(f"{to_celsius:g} °C is below absolute zero. Check temperature and temperature_rise.")
    gap = 1 / (from_celsius + ZERO_CELSIUS_K) - 1 / (to_celsius + ZERO_CELSIUS_K)
    exponent = activation_energy / BOLTZMANN_EV_PER_K * gap
    if abs(exponent) > _LARGEST_EXPONENT:
        raise InputError(
            f"{activation_energy:g} eV between {from_celsius:g} and {to_celsius:g} °C scales the rate beyond reason. "
            "Check the activation energy and both temperatures."
        )
    return math.exp(exponent)


def acceleration_factor(test: LifeTest, conditions: Conditions) -> float:
    """The hours in `conditions` that one hour of the test stands for."""
    if test.acceleration is not None:
        return test.acceleration
    in_use = conditions.case_temperature
    if in_use is None or test.test_temperature is None or test.activation_energy is None:
        return 1.0
    return 1 / arrhenius(test.activation_energy, test.test_temperature, in_use)


def derive(part: Part, conditions: Conditions) -> Derivation:
    if part.rate is not None:
        stated = Factor("rate", part.rate / FIT, _STATED, "FIT", meaning="stated rate")
        return _stated_rate(part, conditions, float(part.rate), "rate", stated)
    if part.mttf is not None:
        stated = Factor("mttf", float(part.mttf), _STATED, "h", meaning="mean time to failure")
        return _stated_rate(part, conditions, 1 / part.mttf, "1 / mttf", stated)
    if part.life_test is not None:
        return _life_test(part.life_test, conditions)
    if part.factors is not None:
        return _own_factors(part.factors, conditions)
    if part.soft_error is not None:
        return _soft_error(part.soft_error, conditions)
    if part.probability is not None:
        return Derivation(
            Fixed(part.probability), "Q = probability", (Factor("probability", part.probability, _STATED),)
        )
    if part.weibull is not None:
        shape, scale = part.weibull.shape, float(part.weibull.scale)
        factors = (Factor("shape", shape, _STATED), Factor("scale", scale, _STATED, "h"))
        return Derivation(Weibull(shape, scale), "R(t) = exp(-(t / scale)^shape)", factors, _unscaled(conditions))
    if part.lognormal is not None:
        median, sigma = float(part.lognormal.median), part.lognormal.sigma
        factors = (Factor("median", median, _STATED, "h"), Factor("sigma", sigma, _STATED))
        return Derivation(Lognormal(median, sigma), "R(t) = Φ(ln(median / t) / sigma)", factors, _unscaled(conditions))
    return Derivation(None)


def _constant(rate_per_h: float) -> Exponential:
    if not rate_per_h < 1e200:
        raise InputError("the rate is too large to compute with. Check the exponents.")
    return Exponential(rate_per_h)


def _unscaled(conditions: Conditions) -> tuple[str, ...]:
    return () if conditions.temperature is None else ("the law is used as stated: it does not follow the temperature.",)


def _case_factor(conditions: Conditions, celsius: float) -> Factor:
    source = "ambient"
    if conditions.temperature_rise:
        source = f"ambient {conditions.temperature:g} °C + rise {conditions.temperature_rise:g} °C"
    return Factor("case_temperature", celsius, source, "°C", meaning="temperature at the part")


def _idle_rise(conditions: Conditions) -> tuple[str, ...]:
    note = "the temperature_rise is not counted, as there is no ambient to add it to. Set the system's temperature."
    return (note,) if conditions.temperature_rise else ()


def _stated_rate(part: Part, conditions: Conditions, rate: float, term: str, stated: Factor) -> Derivation:
    energy, reference, in_use = part.activation_energy, part.reference_temperature, conditions.case_temperature
    if energy is None or reference is None:
        return Derivation(_constant(rate), f"lambda = {term}", (stated,), _unscaled(conditions))
    if in_use is None:
        note = "no temperature is set, so the rate stays at its reference temperature."
        return Derivation(_constant(rate), f"lambda = {term}", (stated,), (note, *_idle_rise(conditions)))
    scaling = arrhenius(energy, reference, in_use)
    source = f"exp({energy:g} eV / k × (1/{reference + ZERO_CELSIUS_K:g} K - 1/{in_use + ZERO_CELSIUS_K:g} K))"
    factors = (
        stated,
        Factor("reference_temperature", reference, _STATED, "°C", meaning="temperature of the stated rate"),
        _case_factor(conditions, in_use),
        Factor("arrhenius", scaling, source, meaning="temperature factor"),
    )
    return Derivation(_constant(rate * scaling), f"lambda = {term} × arrhenius", factors)


def _failures_bound(test: LifeTest) -> Factor:
    """The Poisson mean that the test rules out: half the chi-square quantile with 2r + 2 degrees of freedom."""
    if test.confidence is None:
        return Factor("failures", test.failures, "as observed", meaning="point estimate")
    if test.failures == 0:
        bound = -math.log1p(-test.confidence)
    else:
        from scipy.special import gammaincinv

        bound = float(gammaincinv(test.failures + 1, test.confidence))
    source = f"chi-square({test.confidence:g}, {2 * test.failures + 2} degrees) / 2, from {test.failures} observed"
    return Factor("failures", bound, source, meaning=f"upper bound at {100 * test.confidence:g} % confidence")


def _life_test(test: LifeTest, conditions: Conditions) -> Derivation:
    failures = _failures_bound(test)
    acceleration = acceleration_factor(test, conditions)
    factors = [failures, Factor("device_hours", float(test.device_hours), _STATED, "h", meaning="time on test")]
    in_use = conditions.case_temperature
    if test.test_temperature is None:
        source = "none is given" if test.acceleration is None else _STATED
        notes = _unscaled(conditions)
    elif in_use is None:
        source = "no temperature is set"
        notes = ("no temperature is set, so the life test stays at its test temperature.", *_idle_rise(conditions))
    else:
        factors.append(_case_factor(conditions, in_use))
        use_k, test_k = in_use + ZERO_CELSIUS_K, test.test_temperature + ZERO_CELSIUS_K
        source = f"exp({test.activation_energy:g} eV / k × (1/{use_k:g} K - 1/{test_k:g} K))"
        notes = ()
    factors.append(Factor("acceleration", acceleration, source, meaning="hours in use per hour on test"))
    life = _constant(failures.value / test.device_hours / acceleration)
    return Derivation(life, "lambda = failures / (device_hours × acceleration)", tuple(factors), notes)


def _own_factors(given: dict[str, float], conditions: Conditions) -> Derivation:
    others = [Factor(name, value, _STATED) for name, value in given.items() if name != "base"]
    factors = (Factor("base", given["base"] / FIT, _STATED, "FIT", meaning="base rate"), *others)
    equation = "lambda = " + " × ".join(factor.name for factor in factors)
    return Derivation(_constant(float(math.prod(given.values()))), equation, factors, _unscaled(conditions))


def _soft_error(law: SoftError, conditions: Conditions) -> Derivation:
    if conditions.neutron_flux is None:
        flux = Factor("neutron_flux", 1.0, "sea level", mark="assumed", meaning="flux over that at sea level")
    else:
        flux = Factor("neutron_flux", conditions.neutron_flux, "the system", meaning="flux over that at sea level")
    factors = (
        Factor("rate_per_mbit", law.rate_per_mbit / FIT, _STATED, "FIT", meaning="upsets at sea level"),
        Factor("mbit", law.mbit, _STATED, meaning="size"),
        Factor("unmasked", law.unmasked, _STATED, meaning="share of upsets that cause a failure"),
        flux,
    )
    notes = ("no neutron_flux is set, so soft errors are rated at sea level.",) if flux.mark else ()
    life = _constant(law.rate_per_mbit * law.mbit * law.unmasked * flux.value)
    return Derivation(life, "lambda = rate_per_mbit × mbit × unmasked × neutron_flux", factors, notes)
