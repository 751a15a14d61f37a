"""FMEDA metrics, following the published methods of IEC 61508 (SFF, DC) and ISO 26262-5 (SPFM, LFM).

DC = DD / (DD + DU), and SFF = (SD + SU + DD) / (SD + SU + DD + DU).
SPFM = 1 - (single-point + residual) / T, and LFM = 1 - latent / (T - single-point - residual).

Whatever is not stated counts against the design: a mode with no `safety`, or with no row, is dangerous and undetected.
"""

from collections import defaultdict
from dataclasses import dataclass

from registry.analysis.fmea.links import Design, Target
from registry.analysis.fmea.ranking import link_notes
from registry.analysis.fmea.shares import MOST_SHARE, Claim, divide
from registry.errors import InputError, listing
from registry.model.fmea import SAFETY_KINDS, FmeaRow, Worksheet
from registry.model.fmea_results import Diagnostics
from registry.model.quantities import FIT

# The least SPFM and LFM of each level.
_ASIL_TARGETS = {"D": (0.99, 0.90), "C": (0.97, 0.80), "B": (0.90, 0.60)}
_ROUNDING = 1e-12
_UNSTATED = FmeaRow(id="unstated")


@dataclass
class _Rates:
    safe_detected: float = 0.0
    safe_undetected: float = 0.0
    dangerous_detected: float = 0.0
    dangerous_undetected: float = 0.0
    safety_related: float = 0.0
    residual: float = 0.0
    latent: float = 0.0

    def add(self, row: FmeaRow, rate: float) -> None:
        kind, detected, revealed = row.safety or "dangerous", _detected(row), _revealed(row)
        if kind != "unrelated":
            self.safety_related += rate
        if kind == "safe":
            self.safe_detected += rate * detected
            self.safe_undetected += rate * (1 - detected)
        elif kind == "dangerous":
            self.dangerous_detected += rate * detected
            self.dangerous_undetected += rate * (1 - detected)
            self.residual += rate * (1 - detected)
            self.latent += rate * detected * (1 - revealed)
        elif kind == "multiple-point":
            self.dangerous_detected += rate * revealed
            self.dangerous_undetected += rate * (1 - revealed)
            self.latent += rate * (1 - revealed)


def _detected(row: FmeaRow) -> float:
    return (row.diagnostic_coverage or 0.0) if row.safety else 0.0


def _revealed(row: FmeaRow) -> float:
    return row.latent_coverage or 0.0


def _harm(row: FmeaRow) -> tuple[float, ...]:
    kind = row.safety or "dangerous"
    level = ("unrelated", "no-effect", "safe", "multiple-point", "dangerous").index(kind)
    return (level, 0.0 if kind == "multiple-point" else -_detected(row), -_revealed(row))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def diagnostics(worksheet: Worksheet, design: Design) -> Diagnostics:
    """The metrics of the blocks that have a row. Every copy of a block counts."""
    links = [(row, design.link(row)) for row in worksheet.rows if row.block]
    if not any(row.safety for row, link in links if link):
        raise InputError(
            f"no linked row of {worksheet.name} says what its failure does to safety. "
            f"Set 'safety' on the rows to one of {', '.join(SAFETY_KINDS)}."
        )
    claims: dict[str, list[Claim]] = defaultdict(list)
    targets: dict[str, Target] = {}
    common_causes = []
    for row, link in links:
        for target in link.targets if link else ():
            if link and (target.items or target.rate_per_h is None):
                claims[target.name].append(Claim(row, link))
                targets[target.name] = target
            else:
                common_causes.append(row.id)
    inside = {name for target in targets.values() if target.item is None for name in target.items}
    if twice := [name for name in targets if name in inside]:
        raise InputError(
            f"rows point both to {listing(twice, 6)} and to the nested system around, so the rate would count twice. "
            "Keep the rows of one level."
        )
    rates, incomplete = _Rates(), []
    for name, rows in claims.items():
        counted = divide(rows, _harm)
        rate, share = targets[name].rate_per_h, sum(share for _, share in counted)
        if rate is None:
            if all(row.safety == "unrelated" for row, _ in rows):
                continue
            raise InputError(
                f"{name} has no failure rate, so the metrics are unknown. Rate it, or mark it 'unrelated'."
            )
        if share > MOST_SHARE:
            raise InputError(f"the rows of {name} take {share:.0%} of its rate. Lower their mode_share.")
        for row, each in counted:
            rates.add(row, rate * each / FIT)
        if share < 1 - _ROUNDING:
            rates.add(_UNSTATED, rate * (1 - share) / FIT)
            incomplete.append(name)
    notes = link_notes(links, design)
    for text, names in {
        "Blocks with no row are left out": [
            item.name for item in design.items if item.name not in targets and item.name not in inside
        ],
        "Rows with no link are left out": [row.id for row in worksheet.rows if not row.block],
        "Common causes are left out, as their rate is part of their members'": common_causes,
        "Rows with no 'safety' count as dangerous and undetected": [
            row.id for rows in claims.values() for row, _ in rows if not row.safety
        ],
        "The share of the rate that has no row counts as dangerous and undetected": incomplete,
    }.items():
        if names:
            notes.append(f"{text}: {listing(dict.fromkeys(names), 6)}.")
    return _metrics(worksheet, design, rates, notes)


def _metrics(worksheet: Worksheet, design: Design, rates: _Rates, notes: list[str]) -> Diagnostics:
    dangerous = rates.dangerous_detected + rates.dangerous_undetected
    safe = rates.safe_detected + rates.safe_undetected
    tolerated = rates.safety_related - rates.residual
    metrics = {
        "sff": _ratio(safe + rates.dangerous_detected, safe + dangerous),
        "dc": _ratio(rates.dangerous_detected, dangerous),
        "spfm": _ratio(tolerated, rates.safety_related),
        "lfm": _ratio(tolerated - rates.latent, tolerated),
    }
    if undefined := [name.upper() for name, value in metrics.items() if value is None]:
        notes.append(f"Not defined, as the rate to divide by is zero: {', '.join(undefined)}.")
    spfm, lfm = (metrics["spfm"] or 0) + _ROUNDING, (metrics["lfm"] or 0) + _ROUNDING
    return Diagnostics(
        worksheet=worksheet.name,
        system=design.system,
        revision=design.graph.graph.get("revision"),
        **metrics,
        meets_asil=next(
            (level for level, least in _ASIL_TARGETS.items() if spfm >= least[0] and lfm >= least[1]), None
        ),
        safe_detected_fit=rates.safe_detected,
        safe_undetected_fit=rates.safe_undetected,
        dangerous_detected_fit=rates.dangerous_detected,
        dangerous_undetected_fit=rates.dangerous_undetected,
        safety_related_fit=rates.safety_related,
        single_point_and_residual_fit=rates.residual,
        latent_fit=rates.latent,
        notes=notes,
    )
