"""Where a rate comes from: one part's derivation, a system's contributors, and the prediction models."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from registry.api.analyses import what_if
from registry.api.core import At, Core
from registry.api.views import View
from registry.errors import InputError, NotFoundError, listing, quoted, suggestion
from registry.graph.schema import PATH_SEPARATOR, Item
from registry.model.fields import key_of
from registry.model.lives import Exponential
from registry.model.parts import Part
from registry.prediction import Conditions, Factor, derive

if TYPE_CHECKING:
    from registry.analysis.contributors import Contributors
    from registry.prediction.directory import PredictionModels


@dataclass(frozen=True, kw_only=True)
class ExplainedRate:
    """A part in one set of conditions, where None is a condition that nobody set.

    `failure_rate_fit` is that of one piece, and None unless the rate is constant. `blocks` hold `quantity` pieces.
    """

    part: str
    blocks: tuple[str, ...]
    quantity: int | None
    environment: str | None
    temperature: float | None
    temperature_rise: float
    neutron_flux: float | None
    law: str | None
    inputs: dict[str, object]
    equation: str
    factors: tuple[Factor, ...]
    failure_rate_fit: float | None
    source: str
    estimate: str
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`uses` has an entry for each way in which the system uses the part. `failure_rate_fit` is None if they differ."""

    name: str
    system: str | None
    revision: int | None
    failure_rate_fit: float | None
    uses: tuple[ExplainedRate, ...]
    notes: tuple[str, ...]


class Rates(Core):
    def explain_part(
        self,
        name: str,
        system: str | None = None,
        *,
        block: str | None = None,
        temperature: float | str | None = None,
        environment: str | None = None,
        at: At = None,
    ) -> Explanation:
        """How a part's rate comes about in `system`, or in one `block` of it. `name` may also be that of a block.

        `temperature` and `environment` replace the system's. Without a system they are the only conditions.
        """
        with self._view(at) as stored:
            view = what_if(stored, temperature=temperature, environment=environment)
            part: Part | None = view.find("part", name)
            if system is None and block is None and (part is not None or len(view.names("system")) != 1):
                return _on_its_own(view, view.part(name))
            return _in_system(view, name, part, view.system(system).name, block)

    def contributors(
        self, system: str | None = None, *, by: str = "block", allow_unrated: bool = False, at: At = None
    ) -> "Contributors":
        """A system's blocks through all nesting, or with `by="part"` its parts, ranked by their share of its rate."""
        from registry.analysis.contributors import rank_contributors

        with self._view(at) as view:
            return rank_contributors(view.graph(system, allow_unrated), by)

    @staticmethod
    def prediction_models(name: str | None = None) -> "PredictionModels":
        """The handbook's and the plug-ins' models, with their inputs and valid values. Needs no database."""
        from registry.prediction.directory import describe_models

        return describe_models(name)


def _on_its_own(view: View, part: Part) -> Explanation:
    users = sorted(view.system(key).name for key in view.systems_using([key_of(part.name)]))
    notes = [f"This is in no system's conditions. For those, add --system: {listing(users)}."] if users else []
    return _explanation(
        view, part.name, None, [_explained(part, Conditions(view.environment, view.temperature))], notes
    )


def _in_system(view: View, name: str, part: Part | None, system: str, block: str | None) -> Explanation:
    items: list[Item] = view.graph(system, allow_unrated=True).graph["items"]
    chosen = items if block is None else _in_block(items, block, system)
    if part is None:
        chosen = _in_block(chosen, name, system, view)
    else:
        chosen = [item for item in chosen if item.catalog_part == part.name]
        if not chosen and block is not None:
            raise NotFoundError(
                f"the block {quoted(block)} holds no {part.name}. `relreg part used-in` tells which do."
            )
        if not chosen:
            top = view.system(system)
            temperature = top.temperature if view.temperature is None else view.temperature
            conditions = Conditions(view.environment or top.environment, temperature, 0.0, top.neutron_flux)
            note = f"No block of {system} holds {part.name}, so the conditions are those of the system itself."
            return _explanation(view, part.name, system, [_explained(part, conditions)], [note])
    alike: dict[tuple[str, Conditions], list[Item]] = {}
    for item in chosen:
        alike.setdefault((repr(item.part), item.conditions), []).append(item)
    uses = [_explained(group[0].part, group[0].conditions, group) for group in alike.values()]
    return _explanation(view, part.name if part else name, system, uses, [])


def _in_block(items: list[Item], path: str, system: str, catalog: View | None = None) -> list[Item]:
    """The items at a path like `board.2/psu`, or below it. A step without a copy number stands for every copy."""
    steps = key_of(path).split(PATH_SEPARATOR)

    def is_at_path(item: Item) -> bool:
        own = key_of(item.name).split(PATH_SEPARATOR)
        return len(own) >= len(steps) and all(map(_is_copy_of, own, steps))

    found = list(filter(is_at_path, items)) or [item for item in items if key_of(item.block) == key_of(path)]
    if not found:
        names = [item.name for item in items] + list(catalog.names("part").values() if catalog else ())
        what = (
            f"there is no part {quoted(path)}, and {system} has no such block"
            if catalog
            else f"{system} has no block {quoted(path)}"
        )
        raise NotFoundError(f"{what}.{suggestion(path, names) or ' `relreg system show` lists its blocks.'}")
    return found


def _is_copy_of(own: str, step: str) -> bool:
    if not own.startswith(step):
        return False
    return re.fullmatch(r"(\.\d+)?(\[\d+\])?", own.removeprefix(step)) is not None


def _explained(part: Part, conditions: Conditions, items: list[Item] | None = None) -> ExplainedRate:
    try:
        life, equation, factors, notes = derive(part, conditions)
    except InputError as error:
        raise error.under("parts", part.name) from None
    written = part.to_plain().get(part.law or "")
    return ExplainedRate(
        part=part.name,
        blocks=tuple(item.name for item in items or ()),
        quantity=sum(item.quantity for item in items) if items else None,
        **conditions._asdict(),
        law=part.law,
        inputs=written if isinstance(written, dict) else {},
        equation=equation,
        factors=factors,
        failure_rate_fit=float(f"{life.rate_per_h * 1e9:.15g}") if isinstance(life, Exponential) else None,
        source=part.source,
        estimate=part.estimate,
        notes=notes,
    )


def _explanation(view: View, name: str, system: str | None, uses: list[ExplainedRate], notes: list[str]) -> Explanation:
    rates = {use.failure_rate_fit for use in uses}
    return Explanation(
        name=name,
        system=system,
        revision=view.revision,
        failure_rate_fit=rates.pop() if len(rates) == 1 else None,
        uses=tuple(uses),
        notes=tuple(notes),
    )
