"""The changes of a what-if, as the tasks of design decisions take them."""

from collections.abc import Mapping
from typing import Any, TypedDict

from registry.api.analyses import what_if
from registry.api.core import checked_edits
from registry.api.views import Draft, View


class Overrides(TypedDict, total=False):
    """The changes of `whatif`, which are tried and never stored."""

    set: Mapping[str, Any] | None
    swap: Mapping[str, str] | None
    temperature: float | str | None
    environment: str | None


def overridden(view: View, overrides: Overrides) -> Draft:
    """The view under a what-if, which is checked as a write would be."""
    draft = what_if(view, **overrides)
    checked_edits(draft)
    return draft


def override_notes(draft: Draft, overrides: Overrides) -> list[str]:
    """Says that a result is not that of the model as it stands."""
    changes = [
        f"{key} = {'nothing' if value is None else value}" for key, value in (overrides.get("set") or {}).items()
    ]
    changes += [f"{new} in place of {old}" for old, new in (overrides.get("swap") or {}).items()]
    changes += [] if draft.temperature is None else [f"an ambient of {draft.temperature:g} °C"]
    changes += [] if draft.environment is None else [f"the environment {draft.environment}"]
    return [f"With these changes, which are not stored: {'; '.join(changes)}.", *draft.warnings] if changes else []
