"""Which heading of a catalog stands for which field of a part, and in what unit."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from registry.formats.tables import Heading, Layout, Synonyms
from registry.model import fields
from registry.model.parts import LAWS, Part
from registry.model.quantities import rate_unit, time_unit

_KINDS = fields.kinds_of(Part)
# Fields that hold a mapping. Each key can have a column of its own, like `weibull.shape`.
MAPPINGS = (*(law for law in LAWS if law not in ("rate", "mttf", "probability")), "modes", "extra")
TEXTS = tuple(key for key, kind in _KINDS.items() if kind is fields.TEXT)
RATES = ("rate", "factors.base", "soft_error.rate_per_mbit")
TIMES = ("mttf", "mttr", "weibull.scale", "lognormal.median", "life_test.device_hours")
FRACTIONS = ("probability", "coverage", "share", "life_test.confidence", "soft_error.unmasked")

_SYNONYMS = {
    "name": "part number, part no, part nr, part num, part #, pn, mpn, manufacturer part number, manufacturer part, "
    "mfr part number, mfg part number, mfr part no, mfr part #, mfr pn, mfg pn, part id, part code, teilenummer, "
    "artikelnummer, sachnummer, número de parte, numéro de pièce, 型号, 料号, name, part name, component name, part, "
    "component, item name, equipment name, equipment, device, model number, model, product, item number, item no, "
    "item code, component id, bauteil, komponente, composant, componente, référence, tag, item, id",
    "rate": "failure rate, rate, lambda, λ, λp, lambda p, fr, fail rate, failure rates, failures, hazard rate, "
    "predicted failure rate, unit failure rate, base failure rate, mean failure rate, failure rate λ, "
    "failure rate each, failure rate lambda, failures in time, "
    "ausfallrate, taux de défaillance, taux de panne, tasa de fallos, "
    "tasa de falla, taxa de falha, tasso di guasto, 失效率, 故障率",
    "mttf": "mttf, mtbf, mean time to failure, mean time between failures, mean time between failure",
    "unit": "rate unit, failure rate unit, rate units, unit, units, einheit, unité, unidad, uom",
    "probability": "probability, failure probability, probability of failure, pfd, probability of failure on demand",
    "weibull.shape": "weibull shape, weibull beta, weibull β",
    "weibull.scale": "weibull scale, weibull eta, weibull η, characteristic life",
    "lognormal.median": "lognormal median",
    "lognormal.sigma": "lognormal sigma",
    "reference_temperature": "reference temperature, ref temperature, reference temp, ref temp, t ref",
    "activation_energy": "activation energy, ea",
    "mttr": "mttr, mean time to repair, repair time, mean repair time, time to repair, reparaturzeit",
    "coverage": "coverage",
    "error_factor": "error factor",
    "cost": "cost, unit cost, price, unit price, preis, kosten, prix, coût, precio",
    "modes": "modes, failure modes, failure mode, mode, ausfallart, mode de défaillance",
    "share": "mode share, mode ratio, failure mode ratio, failure mode share, mode fraction, mode distribution, "
    "failure mode distribution, distribution, share, alpha, fmd",
    "description": "description, part description, desc, beschreibung, bezeichnung, désignation, descripción, 描述",
    "manufacturer": "manufacturer, mfr, mfg, maker, hersteller, fabricant, fabricante, vendor",
    "category": "category, part type, component type, equipment type, device type, type, family, kategorie",
    "subtype": "subtype, subcategory, equipment class, equipment subtype, class",
    "value": "value, wert, valeur",
    "footprint": "footprint, package, gehäuse",
    "source": "source, data source, rate source, source of data, quelle, fuente, reference",
    "conditions": "conditions, condition, test conditions, operating conditions, environment",
    "estimate": "estimate",
    "law": "law",
}
_MATCHER = Synonyms(_SYNONYMS)
_PATH = re.compile(rf"({'|'.join(MAPPINGS)})(?:\.(.+))?", re.IGNORECASE | re.DOTALL)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_CONDITION = re.compile(r"(?:@|\bat\b) ?-?\d.*")
_ONLY_CONDITION = re.compile(r"(?:@|at)? ?[-+]?\d+(?:\.\d+)? ?°? ?C|\d\d ?% ?(?:CL|confidence)", re.IGNORECASE)
_SCALED_RATE = re.compile(r"[x×*]? ?(?:10\^?-|1?e-)0?(\d{1,2}) ?(?:failures ?)?(?:/|per )? ?([a-z]+)(?:\^?-1)?")
_SCALED_TIME = re.compile(r"[x×*]? ?(k|m|thousands?|millions?|mio\.?|1,?000|(?:10\^|1e\+?)\d)(?: of)? ?(h[a-z]*)")
# Beside a unit of rate, these words still leave the rate of one part.
_PLAIN_RATE_WORDS = ("", "value", "each", "unit", "per unit", "per part", "mean", "typical", "typ", "predicted")
_MONTHS = ("month", "months", "mo")
_LOCAL_TIMES = {"std": "h", "stunden": "h", "heures": "h", "horas": "h", "jahre": "yr", "ans": "yr", "años": "yr"}


class Unit(NamedTuple):
    """A bare number is `scale` times so many of `name`."""

    name: str
    scale: Decimal = Decimal(1)


class Column(NamedTuple):
    """What a heading says. `remark` is its text beyond the field and the unit, like `@ 55 C`.

    With `is_unclear`, the remark may be a unit that is not understood.
    """

    field: str
    rank: int
    unit: Unit | None = None
    remark: str = ""
    is_unclear: bool = False


def _normal(text: str) -> str:
    text = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text[:200])
    return " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").replace("_", " ").split())


def unit_for(field: str, text: str) -> Unit | None:
    """The unit that `text` names, if it is one that the field can have."""
    text = _normal(text).casefold().removeprefix("in ").strip(" ,:")
    if field in RATES:
        if known := rate_unit(text):
            return Unit(known[0])
        if (scaled := _SCALED_RATE.fullmatch(text)) and (per := time_unit(scaled[2])):
            return unit_for(field, f"/1e{scaled[1]} {per[0]}")
    elif field in TIMES:
        if known := time_unit(_LOCAL_TIMES.get(text.rstrip("."), text)):
            return Unit(known[0])
        if text in _MONTHS:
            return Unit("h", Decimal(730))
        if (scaled := _SCALED_TIME.fullmatch(text)) and time_unit(scaled[2]):
            power = 6 if scaled[1][0] == "m" else int(scaled[1][-1]) if re.search("[e^]", scaled[1]) else 3
            return Unit("h", Decimal(10**power))
    elif (field in FRACTIONS or field.startswith("modes.")) and text in ("%", "percent", "pct"):
        return Unit("%")
    return None


def _heading_unit(field: str, text: str) -> Unit | None:
    """In `MTBF (min)`, `min` is more likely a minimum than minutes."""
    return None if field == "mttf" and text.casefold().rstrip(".") == "min" else unit_for(field, text)


def _split(text: str) -> tuple[list[str], list[str]]:
    """The words of a heading, and what it says in brackets or after `@`."""
    text = _normal(text)
    asides = [each.strip() for each in _BRACKETS.findall(text)]
    text = _BRACKETS.sub(" ", text)
    asides += _CONDITION.findall(text)
    text = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=MT[BT][FR])(?![dD]\b)(?=[A-Za-z])|(?<=[^\W\d])(?=[/%])", " ", _CONDITION.sub("", text)
    )
    return text.split()[:12], asides


def _with_asides(found: Column, asides: list[str]) -> Column:
    unit, remarks = found.unit, []
    for aside in asides:
        pieces = [aside] if unit_for(found.field, aside) else re.split(r"[,;] | (?=@|at )", aside)
        for piece in pieces:
            named = _heading_unit(found.field, piece)
            if named and unit not in (None, named):
                return Column(found.field, found.rank, None, ", ".join(asides), is_unclear=True)
            if named:
                unit = named
            elif piece and not (unit and _MATCHER.find(piece)):
                remarks.append(piece)
    # A bracket like `x1000` scales the numbers in a way that is not understood, so the unit is not known after all.
    if any(re.match(r"[x×*] ?1|10\^|1?[eE][-+]?\d|1,?000\b|thousand|million", each) for each in remarks):
        unit = None
    is_unclear = unit is None and not all(map(_ONLY_CONDITION.fullmatch, remarks))
    return Column(found.field, found.rank, unit, ", ".join(remarks), is_unclear)


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Column | None:
    if path := _PATH.fullmatch(text):
        group, key = path[1].lower(), path[2]
        if key is None or group in ("extra", "modes"):
            return Column(f"{group}.{key}" if key else group, 0)
        field = f"{group}.{_BRACKETS.sub('', key).strip()}"
        field = field if group in ("factors", "prediction") else field.lower()
        return _with_asides(Column(field, 0), _BRACKETS.findall(key))
    words, asides = _split(text)
    for cut in range(len(words), -1, -1):
        head, tail = " ".join(words[:cut]), " ".join(words[cut:])
        # The unit comes last, as in `MTBF hours`, or first, as in `FIT rate`, or alone.
        for name, unit_text in ((head, tail), (tail, head)):
            found = _MATCHER.find(name) if name.casefold() not in _PLAIN_RATE_WORDS or not unit_text else ("rate", 0)
            unit = _heading_unit(found[0], unit_text) if found and unit_text else None
            if found and (unit or not unit_text or (found[0], unit_text.casefold()) in _PLAIN_UNITS):
                return _with_asides(Column(*found, unit), asides)
    return None


_PLAIN_UNITS = {
    *(("cost", unit) for unit in ("usd", "eur", "gbp", "$", "€")),
    *(("reference_temperature", unit) for unit in ("c", "°c")),
    ("activation_energy", "ev"),
    ("activation_energy", "e v"),
}


def column_of(heading: Heading) -> Column | None:
    if not heading.above:
        return read_heading(heading.text)
    found = read_heading(heading.full) or read_heading(heading.text)
    group = read_heading(heading.above)
    if found and group and found.unit is None and group.field == found.field:
        return found._replace(unit=group.unit)
    return found


def column_as(field: str, heading: Heading) -> Column:
    """What a heading says about its unit, also when --column chose it."""
    found = column_of(heading)
    if found and found.field == field:
        return found
    words, asides = _split(heading.text)
    tails = (_heading_unit(field, " ".join(words[cut:])) for cut in range(len(words)))
    unit = next(filter(None, tails), None)
    # In `MTBF x1000 h`, the last word alone is not the unit.
    if any(re.search(r"\d|^(?:k|thousand|million)", word, re.IGNORECASE) for word in words[1:]) and field in TIMES:
        return Column(field, 0, None, " ".join(words[1:]), is_unclear=True)
    return _with_asides(Column(field, 0, unit), asides)


def _assign(headings: Sequence[Heading]) -> dict[str, int]:
    matches = sorted((found.rank, each.index, found.field) for each in headings if (found := column_of(each)))
    columns: dict[str, int] = {}
    for _, index, field in matches:
        columns.setdefault(field, index)
    return columns


def has_law(found: Collection[str]) -> bool:
    return any(field.partition(".")[0] in (*LAWS, "law") for field in found)


def _lacks(found: Collection[str]) -> str | None:
    if "name" not in found and not (has_law(found) and ("category" in found or "description" in found)):
        return "a column of part numbers or names (--column name=HEADING, or name=HEADING+HEADING for two)"
    return (
        None if len(found) > 1 else "a column of failure rates (--column rate=HEADING) or MTBFs (--column mtbf=HEADING)"
    )


LAYOUT = Layout("catalog", (*_SYNONYMS, "mtbf"), _assign, _lacks, lambda field: bool(_PATH.fullmatch(field)))
