"""The two tables behind the scores: Action Priority, and the rate bands that give an occurrence."""

import csv
from collections.abc import Mapping
from functools import cache
from itertools import product

from registry.model.fmea import BANDS, Scale, Worksheet
from registry.resources import SEED_DATA

_DETECTION_COLUMNS = {
    "detection_1": range(1, 2),
    "detection_2_to_4": range(2, 5),
    "detection_5_to_6": range(5, 7),
    "detection_7_to_10": range(7, 11),
}
# 30 % of 1000 FIT lies on the edge of a band, and must not round to just below it.
_EDGE_TOLERANCE = 1e-9


def _table(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((SEED_DATA / "fmea" / name).read_text(encoding="utf-8").splitlines()))


@cache
def _priorities() -> dict[tuple[int, int, int], str]:
    priorities: dict[tuple[int, int, int], str] = {}
    for band in _table("action_priority.csv"):
        severities = range(int(band["severity_from"]), int(band["severity_to"]) + 1)
        occurrences = range(int(band["occurrence_from"]), int(band["occurrence_to"]) + 1)
        for column, detections in _DETECTION_COLUMNS.items():
            priorities |= dict.fromkeys(product(severities, occurrences, detections), band[column])
    return priorities


def action_priority(severity: int, occurrence: int, detection: int) -> str:
    """H, M or L, following the AIAG-VDA 2019 table for design and process FMEA. Scores are from 1 to 10.

    >>> action_priority(8, 5, 5)
    'M'
    """
    return _priorities()[severity, occurrence, detection]


def lowest_flagged(scale: Scale) -> int:
    """The severity from which a row is flagged whatever its other scores: 9 of 10, or the top of a short scale."""
    return scale.severity - scale.severity // 10


@cache
def default_bands() -> dict[int, float]:
    bands: dict[int, float] = BANDS.read({band["occurrence"]: band["from_rate"] for band in _table("rate_bands.csv")})
    return bands


def bands_of(worksheet: Worksheet) -> Mapping[int, float]:
    """Empty when the worksheet has no bands of its own and the default ones do not fit its scale."""
    return worksheet.rate_bands or (default_bands() if worksheet.scale.occurrence == 10 else {})


def occurrence_of(rate_per_h: float, bands: Mapping[int, float]) -> int | None:
    """The highest score whose band starts at or below the rate."""
    return max((score for score, start in bands.items() if start <= rate_per_h * (1 + _EDGE_TOLERANCE)), default=None)
