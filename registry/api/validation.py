"""Checks that a draft is a sound registry before it is stored or analysed.

What depends on conditions is left to assembly, since a board may be valid only inside the system that houses it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from registry.api.views import Draft
from registry.errors import InputError, listing
from registry.graph.chains import chain_graph
from registry.graph.nesting import nested_systems
from registry.model.chains import PartParameter
from registry.model.fields import key_of, within
from registry.model.systems import Block, System
from registry.prediction import check_part
from registry.store.writing import Edit


@contextmanager
def _at(*path: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.under(*path) from None


def validate(draft: Draft, edits: Sequence[Edit]) -> None:
    for edit in edits:
        if edit.after is None:
            _refuse_if_used(draft, edit)
        elif edit.kind == "part":
            try:
                check_part(edit.after)
            except InputError as error:
                raise error.under("parts", edit.after.name) from None
    users = [edit for edit in edits if edit.kind != "part" and edit.after is not None]
    for kind in ("part", "system"):
        draft.fetch(kind, {key_of(name) for edit in users for used, name in edit.after.references() if used == kind})
    for edit in users:
        with _at(f"{edit.kind}s", edit.after.name):
            if edit.kind == "system":
                _check_system(draft, edit.after)
                draft.warnings += edit.after.warnings
            else:
                for kind, name in sorted(edit.after.references()):
                    with _at(kind):
                        draft.get(kind, name)
    nested_systems(draft, [edit.key for edit in users if edit.kind == "system"])
    _check_overrides(draft, {edit.key for edit in edits if edit.kind == "part" and edit.before and edit.after})


def _refuse_if_used(draft: Draft, edit: Edit) -> None:
    if users := sorted(draft.users(edit.kind, [edit.key])):
        names = [f"{'the FMEA ' if kind == 'fmea' else ''}{draft.get(kind, key).name}" for kind, key in users]
        raise InputError(
            f"the {edit.kind} {edit.before.name} is used by {listing(names, 30)}. Take it out there first."
        )


def _check_system(draft: Draft, system: System) -> None:
    for block in system.blocks.values():
        try:
            _check_block(draft, block)
        except InputError as error:
            raise error.under("blocks", block.name) from None
    if system.markov is not None:
        tied = {name: each for name, each in system.markov.parameters.items() if isinstance(each, PartParameter)}
        for name, parameter in tied.items():
            with _at("markov", "parameters", name):
                draft.part(parameter.part)
        if not tied:
            chain_graph(system.markov, draft, lambda _: None)


def _check_block(draft: Draft, block: Block) -> None:
    for name in block.substitutes:
        within("substitutes", draft.part, name)
    if block.system is not None:
        draft.system(block.system)
        return
    part = block.resolve(None if block.part is None else draft.part(block.part))
    if block.own:
        check_part(part)


def _check_overrides(draft: Draft, changed_parts: set[str]) -> None:
    """A block's own fields must still fit the part under them."""
    keys = [key for kind, key in draft.users("part", changed_parts) if kind == "system"]
    for system in draft.fetch("system", keys).values():
        for block in system.blocks.values():
            if block.own and block.part and key_of(block.part) in changed_parts:
                with _at("systems", system.name, "blocks", block.name):
                    _check_block(draft, block)
