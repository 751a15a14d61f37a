"""The laws that need no table, the cases with known answers, and plug-in models."""

import math
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry import plugins
from registry.errors import InputError
from registry.prediction import Conditions, Factor, PredictedRate, check_part, derive, predict
from tests.prediction.rating import factor, part
from tests.support import case_graph, expected_cases


def fit(law, **conditions):
    return predict(law, Conditions(**conditions)).life.rate_per_h * 1e9


@pytest.mark.parametrize(
    "system",
    [
        "board-in-a-rack",
        "boards-in-a-truck",
        "counted-board",
        "own-factors",
        "memory-in-flight",
        "life-test-no-failures",
        "life-test-four-failures",
    ],
)
def test_known_case(system):
    total = sum(item.life.rate_per_h for item in case_graph(system).graph["items"]) * 1e9
    assert total == pytest.approx(expected_cases()[f"analyze {system}"]["failure_rate_fit"], rel=1e-10, abs=0)


def test_arrhenius_follows_the_case_temperature():
    mcu = part(mttf="5e7 h", reference_temperature=55, activation_energy=0.7)
    scaled = 20 * math.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 358.15))
    assert fit(mcu, temperature=70, temperature_rise=15) == pytest.approx(scaled, rel=1e-12)
    assert fit(mcu, temperature_rise=15) == pytest.approx(20, rel=1e-12)
    assert "reference temperature" in predict(mcu, Conditions()).notes[0]


def test_a_law_that_ignores_a_set_temperature_says_so():
    assert predict(part(rate="5 FIT"), Conditions()).notes == ()
    assert "does not follow the temperature" in predict(part(rate="5 FIT"), Conditions(temperature=70)).notes[0]


@pytest.mark.parametrize(
    "conditions", [Conditions(None, -272), Conditions(None, -200, -73.15), Conditions(None, 0, -999)]
)
def test_absurd_temperatures_are_refused(conditions):
    test = {"device_hours": 1000, "failures": 1, "test_temperature": 125, "activation_energy": 0.7}
    for law in (part(rate="1 FIT", reference_temperature=55, activation_energy=0.7), part(life_test=test)):
        with pytest.raises(InputError, match="temperature"):
            predict(law, conditions)


@given(failures=st.integers(0, 40), confidence=st.floats(0.01, 0.999))
def test_the_bound_is_the_poisson_mean_that_the_test_rules_out(failures, confidence):
    mean = fit(part(life_test={"device_hours": 1e9, "failures": failures, "confidence": confidence}))
    as_few = math.exp(-mean) * math.fsum(mean**count / math.factorial(count) for count in range(failures + 1))
    assert as_few == pytest.approx(1 - confidence, rel=1e-9, abs=0)


def test_life_test_with_no_confidence_or_temperature_is_failures_over_hours():
    tested = part(life_test={"device_hours": 1e6, "failures": 3, "test_temperature": 125, "activation_energy": 0.7})
    assert fit(tested) == fit(tested, temperature=125) == pytest.approx(3000)
    assert "test temperature" in predict(tested, Conditions()).notes[0]
    assert factor(derive(tested, Conditions(temperature=55)), "acceleration").value == pytest.approx(77.65, rel=1e-4)


def test_soft_errors_default_to_sea_level_and_take_zero_flux():
    memory = part(soft_error={"rate_per_mbit": "500 FIT", "mbit": 2})
    assert (fit(memory), fit(memory, neutron_flux=0)) == (pytest.approx(1000), 0)
    assert "sea level" in predict(memory, Conditions()).notes[0]


def test_factors_that_overflow_are_refused_on_loading():
    with pytest.raises(InputError, match="too large"):
        check_part(part(factors={"base": "1 FIT", "a": 1e200, "b": 1e200}))


PLUGGED = part(prediction={"model": "acme", "grade": 2, "bins": [1]})


@pytest.fixture
def install(monkeypatch):
    return lambda **methods: monkeypatch.setattr(plugins, "load", lambda group, name: SimpleNamespace(**methods))


def test_a_plug_in_gets_its_own_copy_of_the_inputs(install):
    def rate(inputs, conditions):
        assert inputs == {"grade": "2", "bins": ["1"]}
        inputs["bins"].clear()
        return PredictedRate(1e-9 * conditions.case_temperature, "ours", [Factor("heat", 45)], ["a guess."])

    install(predict=rate)
    for _ in range(2):
        result = derive(PLUGGED, Conditions(None, 40, 5))
        assert (result.life.rate_per_h, result.notes) == (pytest.approx(45e-9), ("a guess.",))


@pytest.mark.parametrize(
    "answer",
    [
        1e-9,
        None,
        PredictedRate(-1e-9),
        PredictedRate(math.nan),
        PredictedRate(10**400),
        PredictedRate("5 FIT"),
        PredictedRate(1e-9, notes="one text"),
        PredictedRate(1e-9, factors=[("a", 1)]),
        PredictedRate(1e-9, factors=[Factor("a", math.inf)]),
    ],
)
def test_nonsense_from_a_plug_in_is_refused(install, answer):
    install(predict=lambda inputs, conditions: answer)
    with pytest.raises(InputError, match="the prediction model 'acme' returned"):
        predict(PLUGGED, Conditions())


def test_a_plug_in_that_raises_is_named(install):
    def refuse(inputs):
        raise InputError("no such grade.", ("grade",))

    install(predict=lambda inputs, conditions: inputs["colour"], check=refuse)
    with pytest.raises(InputError, match=r"'acme' failed \(KeyError: 'colour'"):
        predict(PLUGGED, Conditions())
    with pytest.raises(InputError, match=r"prediction\.grade: no such grade"):
        check_part(PLUGGED)


def test_a_part_loads_without_its_plug_in_and_says_what_it_needs():
    check_part(PLUGGED)
    with pytest.raises(InputError, match="no prediction model 'acme' is installed"):
        predict(PLUGGED, Conditions())
