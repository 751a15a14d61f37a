"""An FMEA worksheet and its rows."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, pairwise
from operator import attrgetter
from typing import Annotated, Any, ClassVar

from registry.errors import InputError, NotFoundError, quoted
from registry.model import fields
from registry.model.fields import Kind, Plain, Record, key_of

FACTORS = ("severity", "occurrence", "detection")
SCORES = (*FACTORS, *(f"{factor}_after" for factor in FACTORS))
SEVERITY_CLASSES = ("I", "II", "III", "IV")
SAFETY_KINDS = ("safe", "dangerous", "multiple-point", "no-effect", "unrelated")
HIGHEST_SCORE = 100

_NUMBERED_ID = re.compile(r"(\D{0,20})([0-9]{1,9})")
_ANY_SCORE = fields.whole(1, HIGHEST_SCORE)
# A stored score is already a number, and a large worksheet has many.
_SCORE = Kind(lambda value: value if type(value) is int and 1 <= value <= HIGHEST_SCORE else _ANY_SCORE.read(value))
_TOP_SCORE = fields.whole(2, HIGHEST_SCORE)


class Scale(Record, frozen=True, kw_only=True):
    """The highest score of each factor. Scores start at 1, and the highest is the worst."""

    severity: Annotated[int, _TOP_SCORE] = 10
    occurrence: Annotated[int, _TOP_SCORE] = 10
    detection: Annotated[int, _TOP_SCORE] = 10

    @classmethod
    def parse(cls, plain: object) -> "Scale":
        """From `5`, `1-5`, `4x5x3` (severity, occurrence, detection) or a mapping."""
        if isinstance(plain, Mapping):
            return cls.from_plain(plain)
        written = fields.read_text(plain).casefold().replace(" ", "").replace("×", "x").replace(",", "x")
        tops = [top.removeprefix("1-").removeprefix("1..").removeprefix("1to") for top in written.split("x")]
        if len(tops) > len(FACTORS) or not all(top.isascii() and top.isdigit() for top in tops):
            raise InputError(f"{quoted(plain)} is not a scale. Give the highest score, like 5, or 4x5x3 for S, O, D.")
        return cls.from_plain(dict(zip(FACTORS, tops + tops[-1:] * 2, strict=False)))

    def top(self, score: str) -> int:
        """The highest value of a field in `SCORES`."""
        top: int = getattr(self, score.removesuffix("_after"))
        return top

    def words(self) -> str:
        if self.severity == self.occurrence == self.detection:
            return f"1 to {self.severity}"
        return f"1 to {self.severity} (S), {self.occurrence} (O) and {self.detection} (D)"

    def short(self) -> int | str:
        """As `parse` reads it."""
        tops = (self.severity, self.occurrence, self.detection)
        return tops[0] if len(set(tops)) == 1 else "x".join(map(str, tops))


_SCALE = Kind(
    Scale.parse, lambda scale: scale.short(), lambda: {"anyOf": [fields.TEXT.schema(), fields.schema_of(Scale)]}
)


def _read_bands(plain: object) -> dict[int, float]:
    named = fields.read_named(plain, lambda score, rate: (_SCORE.read(score), fields.RATE.read(rate)))
    bands = sorted(named.values())
    for (score, rate), (next_score, next_rate) in pairwise(bands):
        if score == next_score or next_rate <= rate:
            raise InputError(f"score {next_score} must start at a higher rate than score {score}. Make the rates rise.")
    if bands and bands[0][1] != 0:
        raise InputError(f"no band holds the lowest rates. Start score {bands[0][0]} at '0 FIT'.")
    return dict(bands)


def _write_bands(bands: dict[int, float]) -> Plain:
    return {str(score): fields.RATE.write(rate) for score, rate in bands.items()}


# Each occurrence score, with the rate from which it applies.
BANDS = Kind(_read_bands, _write_bands, fields.map_of(fields.RATE).schema)


class FmeaRow(Record, frozen=True, kw_only=True):
    """One cause of one failure mode. A score that is None has not been given."""

    ALIASES: ClassVar[Mapping[str, str]] = {"beta": "effect_probability", "alpha": "mode_share", "due_date": "due"}

    id: Annotated[str, fields.NAME]
    item: Annotated[str, fields.TEXT] = ""
    function: Annotated[str, fields.TEXT] = ""
    mode: Annotated[str, fields.TEXT] = ""
    local_effect: Annotated[str, fields.TEXT] = ""
    next_effect: Annotated[str, fields.TEXT] = ""
    effect: Annotated[str, fields.TEXT] = ""
    severity: Annotated[int | None, _SCORE] = None
    cause: Annotated[str, fields.TEXT] = ""
    # On a linked row, None leaves the score to the rate bands.
    occurrence: Annotated[int | None, _SCORE] = None
    prevention_control: Annotated[str, fields.TEXT] = ""
    detection_control: Annotated[str, fields.TEXT] = ""
    detection: Annotated[int | None, _SCORE] = None
    action: Annotated[str, fields.TEXT] = ""
    owner: Annotated[str, fields.TEXT] = ""
    due: Annotated[str, fields.TEXT] = ""
    status: Annotated[str, fields.TEXT] = ""
    action_taken: Annotated[str, fields.TEXT] = ""
    severity_after: Annotated[int | None, _SCORE] = None
    occurrence_after: Annotated[int | None, _SCORE] = None
    detection_after: Annotated[int | None, _SCORE] = None
    # The link: a block of the worksheet's system, and a failure mode of its part.
    block: Annotated[str | None, fields.NAME] = None
    part_mode: Annotated[str | None, fields.NAME] = None
    mode_share: Annotated[float | None, fields.FRACTION] = None
    orphan: Annotated[bool, fields.FLAG] = False
    severity_class: Annotated[str | None, fields.choice(*SEVERITY_CLASSES)] = None
    effect_probability: Annotated[float | None, fields.FRACTION] = None
    safety: Annotated[str | None, fields.choice(*SAFETY_KINDS)] = None
    diagnostic_coverage: Annotated[float | None, fields.FRACTION] = None
    latent_coverage: Annotated[float | None, fields.FRACTION] = None
    # What an import could not read, as written: by field, or all of the cells under `row`.
    unread: Annotated[dict[str, str], fields.map_of(fields.TEXT)] = {}
    extra: Annotated[dict[str, Any], fields.FREE] = {}

    def check(self) -> None:
        if self.block is None and self.part_mode is not None:
            raise InputError("a part_mode belongs to the part of a block. Give the block too.", ("part_mode",))

    def settled(self) -> "FmeaRow":
        """After an edit: without the unread cells whose fields are now filled, or the remains of a removed link."""
        row = self
        if row.block is None and (row.part_mode or row.orphan):
            row = row.replace(part_mode=None, orphan=False)
        if not row.unread:
            return row
        filled = {"row": row.mode, "rpn": row.severity and row.occurrence and row.detection}
        unread = {name: text for name, text in row.unread.items() if not filled.get(name, getattr(row, name, None))}
        return row.replace(unread=unread)


def _highest_id(ids: Iterable[str]) -> re.Match[str] | None:
    return max(filter(None, map(_NUMBERED_ID.fullmatch, ids)), key=lambda match: int(match[2]), default=None)


def fresh_ids(taken: Iterable[str]) -> Iterator[str]:
    """Ids that go on from the highest number among `taken`, in the same style: FM-08 after FM-07."""
    taken = list(taken)
    last = _highest_id(taken)
    prefix, digits = last.groups() if last else ("F", "0")
    keys = set(map(key_of, taken))
    ids = (f"{prefix}{number:0{len(digits)}}" for number in count(int(digits) + 1))
    return (each for each in ids if key_of(each) not in keys)


class Demands(Record, frozen=True, kw_only=True):
    """What `check` asks of a worksheet."""

    # No high-priority row lacks an action.
    actions: Annotated[bool, fields.FLAG] = False
    # No single point of failure lacks a row.
    single_points: Annotated[bool, fields.FLAG] = False


def _read_rows(plain: object) -> tuple[FmeaRow, ...]:
    if isinstance(plain, Mapping):
        raise InputError("the rows are a list. Write each like '- {id: F1, mode: ...}'.")
    rows: tuple[FmeaRow, ...] = _ROW_LIST.read(plain)
    return rows


_ROW_LIST = fields.list_of(fields.nested(FmeaRow))
_ROWS = Kind(_read_rows, _ROW_LIST.write, lambda: {"type": "array", "items": fields.schema_of(FmeaRow)})


class Worksheet(Record, frozen=True, kw_only=True):
    """An FMEA. Its rows may point to blocks of `system`."""

    name: str
    description: Annotated[str, fields.TEXT] = ""
    system: Annotated[str | None, fields.NAME] = None
    scale: Annotated[Scale, _SCALE] = Scale()
    # The scale was judged from imported scores, so a later import may widen it.
    scale_assumed: Annotated[bool, fields.FLAG] = False
    # Empty: the table that ships with relreg.
    rate_bands: Annotated[dict[int, float], BANDS] = {}
    require: Annotated[Demands, fields.nested(Demands)] = Demands()
    extra: Annotated[dict[str, Any], fields.FREE] = {}
    # The highest id of a row that was removed, so that no new row takes it.
    retired_id: Annotated[str | None, fields.NAME] = None
    rows: Annotated[tuple[FmeaRow, ...], _ROWS] = ()

    def check(self) -> None:
        if self.system is None and self.require.single_points:
            raise InputError("single points of failure are those of a system. Name it in 'system'.", ("require",))
        if self.require.actions and self.scale != Scale():
            raise InputError("Action Priority needs scales of 1 to 10. Remove 'actions'.", ("require",))
        if max(self.rate_bands, default=1) > self.scale.occurrence:
            problem = f"score {max(self.rate_bands)} is off the scale of 1 to {self.scale.occurrence}. Remove its band."
            raise InputError(problem, ("rate_bands",))
        tops = [(score, self.scale.top(score)) for score in SCORES]
        # Only a score that is too high somewhere is looked for row by row.
        tops = [(score, top) for score, top in tops if self.highest(score) > top]
        seen = set()
        for index, row in enumerate(self.rows):
            if (key := key_of(row.id)) in seen:
                raise InputError(f"two rows have the id {quoted(row.id)}. Give each its own.", ("rows", index, "id"))
            seen.add(key)
            for score, top in tops:
                if (getattr(row, score) or 0) > top:
                    raise InputError(
                        f"{getattr(row, score)} in row {quoted(row.id)} is off the scale of 1 to {top}. "
                        "Change the score, or the worksheet's scale.",
                        ("rows", index, score),
                    )
            if row.block is not None and self.system is None:
                raise InputError(
                    f"row {quoted(row.id)} points to the block {quoted(row.block)}, but the worksheet names no system. "
                    "Give the worksheet a 'system'.",
                    ("rows", index, "block"),
                )

    def highest(self, score: str) -> int:
        """The highest value that a row has for a field in `SCORES`, or 0."""
        return max(filter(None, map(attrgetter(score), self.rows)), default=0)

    def used_ids(self) -> list[str]:
        return [*(row.id for row in self.rows), *filter(None, [self.retired_id])]

    def following(self, earlier: "Worksheet") -> "Worksheet":
        """This worksheet, remembering the highest id of its `earlier` version if that row is gone."""
        last = _highest_id([*(row.id for row in self.rows), *earlier.used_ids()])
        is_gone = last is not None and all(row.id != last[0] for row in self.rows)
        return self.replace(retired_id=last[0] if last and is_gone else None)

    def row(self, id: str) -> FmeaRow:
        key = key_of(id.strip())
        for row in self.rows:
            if key_of(row.id) == key:
                return row
        raise NotFoundError(f"the FMEA {self.name} has no row {quoted(id)}. 'relreg fmea list {self.name}' lists them.")

    def references(self) -> set[tuple[str, str]]:
        """The (kind, name) of each part and system that this worksheet names."""
        return {("system", self.system)} if self.system else set()

    def with_renamed(self, kind: str, names: Mapping[str, str]) -> "Worksheet":
        """This worksheet, with the parts or systems (`kind`) whose keys are in `names` given their new names."""
        if kind == "system" and self.system:
            return self.replace(system=names.get(key_of(self.system), self.system))
        return self
