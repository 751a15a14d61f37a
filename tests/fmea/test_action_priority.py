import csv
from collections import Counter
from itertools import product

import pytest

from registry.analysis.fmea.scores import action_priority, default_bands, lowest_flagged, occurrence_of
from registry.model.fmea import Scale

TRIPLES = list(product(range(1, 11), repeat=3))
# The published table written a second way: for each severity, a word for each occurrence from 1 to 10, with the
# highest detection that is still L and the highest that is still M (X is 10).
PUBLISHED = {
    (1,): "XX XX XX XX XX XX XX XX XX XX",
    (2, 3): "XX XX XX XX XX XX XX 4X 4X 4X",
    (4, 5, 6): "XX XX XX 6X 6X 1X 1X 04 04 04",
    (7, 8): "XX 4X 4X 06 06 01 01 00 00 00",
    (9, 10): "XX 46 46 01 01 00 00 00 00 00",
}


def test_all_thousand_triples():
    for severity, occurrence, detection in TRIPLES:
        word = next(line for band, line in PUBLISHED.items() if severity in band).split()[occurrence - 1]
        low, medium = (10 if letter == "X" else int(letter) for letter in word)
        expected = "L" if detection <= low else "M" if detection <= medium else "H"
        assert action_priority(severity, occurrence, detection) == expected, (severity, occurrence, detection)


def test_counts_are_the_published_ones():
    assert Counter(action_priority(*triple) for triple in TRIPLES) == {"H": 318, "M": 214, "L": 468}


def test_agrees_with_the_reference_table(shared):
    with (shared / "reference" / "action_priority.csv").open() as file:
        bands = list(csv.DictReader(file))
    for triple in TRIPLES:
        (priority,) = [
            band["priority"]
            for band in bands
            if all(
                int(band[f"{f}_min"]) <= score <= int(band[f"{f}_max"]) for f, score in zip("sod", triple, strict=True)
            )
        ]
        assert action_priority(*triple) == priority


def test_raising_a_score_never_lowers_the_priority():
    for triple, factor in product(TRIPLES, range(3)):
        higher = [min(10, score + (index == factor)) for index, score in enumerate(triple)]
        assert "LMH".index(action_priority(*higher)) >= "LMH".index(action_priority(*triple))


@pytest.mark.parametrize(
    ("fit", "score"), [(0, 1), (0.99, 1), (1, 2), (99, 3), (299.9, 4), (300, 5), (1000, 6), (99_999, 9), (1e9, 10)]
)
def test_default_rate_bands(fit, score):
    assert occurrence_of(fit * 1e-9, default_bands()) == score


def test_a_share_that_lands_on_a_band_edge_is_in_the_band():
    assert occurrence_of(1e-6 * (1 - 0.9), default_bands()) == 4


@pytest.mark.parametrize(("top", "flagged"), [(10, 9), (5, 5), (4, 4)])
def test_flagged_severities(top, flagged):
    assert lowest_flagged(Scale.parse(top)) == flagged
