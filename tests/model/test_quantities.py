import math
import pickle

import pytest

from registry import InputError
from registry.model import display
from registry.model.arithmetic import Expression
from registry.model.quantities import parse_fraction, parse_rate, parse_temperature, parse_time


@pytest.mark.parametrize(
    ("spellings", "per_hour"),
    [
        (["50 FIT", "50fit", "50 FITs", "50 /1e9 h", "50 per billion hours", "50 failures/10^9 h", "50\xa0FIT"], 5e-8),
        (["50 FPMH", "50 per million hours", "50 /1e6 h", "50 f/10⁶ hrs", "50 /1,000,000 h", "50 ppm/h"], 5e-5),
        (["5e-5 /h", "5E-5/hr", "0.00005 per hour", "5e-5 1/h", "5e-5 h^-1", "5e-5 h⁻¹", "0.05 /kh"], 5e-5),
        (["0.02 %/1000h", "0.02% per 1000 hours", "0.02 %/kh"], 2e-7),
        (["0.1 /yr", "0.1 per year", "10 %/yr"], 0.1 / 8760),
        (["2 /day", "14 /wk"], 1 / 12),
    ],
)
def test_rates(spellings, per_hour):
    for text in spellings:
        rate = parse_rate(text)
        assert rate == pytest.approx(per_hour, rel=1e-14), text
        assert parse_rate(rate.text) == rate


@pytest.mark.parametrize("text", ["51/h", "51 /h"])
def test_a_last_digit_is_not_taken_for_the_1_of_1_per_hour(text):
    assert parse_rate(text) == 51


@pytest.mark.parametrize(
    "text", ["50", "50 h", "-1 FIT", "1e999 FIT", "nan FIT", "1,5 FIT", "1 000 FIT", "5 /ms", "5 /mo"]
)
def test_refused_rates(text):
    with pytest.raises(InputError):
        parse_rate(text)


def test_other_quantities():
    assert [parse_time(text) for text in ("2", "30 min", "3 d", "2 wk", "10 yr")] == [2, 0.5, 72, 336, 87600]
    assert [parse_temperature(text) for text in ("55", "55 C", "−40 °C")] == [55, 55, -40]
    assert [parse_fraction(text) for text in ("0.95", "95 %")] == [0.95, 0.95]
    assert pickle.loads(pickle.dumps(parse_time("3 days"))).text == "3 d"
    for parse, text in ((parse_fraction, "95"), (parse_temperature, "300 K"), (parse_time, "5 m")):
        with pytest.raises(InputError):
            parse(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [("2 * lambda * (1 - c)", 3), ("-2^2", -4), ("2^3^2", 512), ("2^-1 * 4", 2), ("8 / 4 / 2", 1), ("1 - 2 - 3", -4),
     ("1 - exp(-lambda)", 1 - math.exp(-2)), ("sqrt(4)^3", 8), ("2 * -3 + 1e1", 4)],
)  # fmt: skip
def test_arithmetic(text, value):
    assert Expression(text).value({"lambda": 2, "c": 0.25}) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    "text", ["", "2 lambda", "(1", "1 +", "1 / 0", "9^9^9", "(-1)^0.5", "a.b", "(" * 5000, "-" * 5000]
)
def test_refused_arithmetic(text):
    with pytest.raises(InputError):
        Expression(text).value({"lambda": 2})


def test_figures_for_people():
    assert [display.number(each) for each in (0, 999.96, 1234567.8, 0.012345, 1e-9, 5e17)] == [
        *("0", "1,000", "1,234,568", "0.01235", "1e-9", "5e17")
    ]
    assert [display.hours(each) for each in (87600, 0.2)] == ["87,600 h (10 yr)", "0.2 h (12 min)"]
    assert display.probability(0.9999987) == "0.99999870"
    assert display.probability(1.0, 1e-32) == "1 - 1e-32"
    assert display.probability(1 - 4e-15) == "1"
