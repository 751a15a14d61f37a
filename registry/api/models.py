"""Whole models in and out."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from registry.api.core import At, Core, located, put_model
from registry.api.impact import Outcome
from registry.api.views import Draft
from registry.errors import InputError, listing
from registry.formats.files import PathLike, write_file
from registry.model.catalog import Model


@dataclass(frozen=True)
class Dump:
    """`model` is the model file as plain data, and `text` as YAML (or JSON, for a .json file)."""

    revision: int | None
    file: str | None
    model: dict[str, Any]
    text: str


class Models(Core):
    def load(
        self,
        *sources: PathLike | Mapping[str, Any],
        message: str | None = None,
        dry_run: bool = False,
        allow_unrated: bool = False,
    ) -> Outcome:
        """Stores model files, Open-PSA files or one model given as a mapping.

        A record replaces the stored one of its name. Records that are not mentioned stay as they are.
        """
        from registry.formats.model_file import model_from_plain, read_model

        paths = [source for source in sources if not isinstance(source, Mapping)]
        if not sources or len(paths) < len(sources) > 1:
            raise InputError("load takes one or more files, or one mapping.")
        model = read_model(paths) if paths else model_from_plain(dict(sources[0]))  # type: ignore[arg-type]

        def edit(draft: Draft) -> None:
            put_model(draft, model)
            _warn_of_dropped_fields(draft)

        message = message or f"Load {listing(Path(path).name for path in paths) or 'a model'}"
        with located(model):
            return self._write(edit, message, dry_run, allow_unrated=allow_unrated)

    def dump(self, output: PathLike | None = None, *, at: At = None) -> Dump:
        """The whole registry as a model file, written to `output` if one is given."""
        from registry.formats.model_file import model_text, model_to_plain

        with self._view(at) as view:
            model = Model(view.records("part"), view.records("system"), view.records("fmea"))
        text = model_text(model, as_json=output is not None and Path(output).suffix.casefold() == ".json")
        if output is not None:
            write_file(output, text)
        return Dump(view.revision, None if output is None else str(output), model_to_plain(model), text)


def _warn_of_dropped_fields(draft: Draft) -> None:
    dropped = []
    for key, old in draft.base.fetch("part", draft.changed["part"]).items():
        new = draft.changed["part"][key]
        if old != new and (fields := old.to_plain().keys() - new.to_plain().keys() - {old.law, "estimate"}):
            dropped.append(f"{new.name} ({', '.join(sorted(fields))})")
    if dropped:
        draft.warnings.append(
            f"A loaded part replaces the stored one, so these lose the fields that the file leaves out: "
            f"{listing(dropped)}. To change single fields, use 'part set'."
        )
