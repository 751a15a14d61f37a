"""The model file: parts, systems and FMEAs in YAML or JSON."""

import json
import os
import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from registry import limits
from registry.errors import InputError, KeyPath, quoted
from registry.formats import yaml_data
from registry.formats.files import PathLike, read_bytes
from registry.formats.text import decode
from registry.formats.yaml_data import OneLineEach
from registry.model import fields, structure
from registry.model.catalog import Model
from registry.model.fields import Plain, Record, key_of
from registry.model.fmea import Worksheet
from registry.model.parts import Part
from registry.model.systems import System

SECTIONS: dict[str, type[Record]] = {"parts": Part, "systems": System, "fmeas": Worksheet}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
# '<' first, after any byte-order mark, white space and the zero bytes of UTF-16.
_XML_START = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\x00]*<[^<]")


def read_model(paths: Iterable[PathLike]) -> Model:
    """The records of model files and Open-PSA files, which may refer to each other's."""
    reader = _Reader()
    xml_files = []
    paths = list(paths)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("a model file is given by its path. Give each path as an argument of its own.")
    for path in dict.fromkeys(map(str, paths)):
        if Path(path).suffix.casefold() in _TABLE_SUFFIXES:
            raise InputError(
                "this is a table, not a model file. Use 'part import', 'system import-bom' or 'fmea import'.",
                place=path,
            )
        content = read_bytes(path, limits.MODEL_FILE_BYTES)
        if _XML_START.match(content):
            xml_files.append((path, content))
        else:
            text, warning = decode(content, path)
            reader.model.warnings += [warning] if warning else []
            reader.add_text(text, path)
    if xml_files:
        from registry.formats.openpsa import read_openpsa

        reader.add_model(read_openpsa(xml_files), xml_files[0][0])
    return reader.model


def parse_model(text: str, file: str = "the model") -> Model:
    reader = _Reader()
    reader.add_text(text, file)
    return reader.model


def model_from_plain(plain: object) -> Model:
    reader = _Reader()
    reader.add_plain(plain, "")
    return reader.model


class _Reader:
    def __init__(self) -> None:
        self.model = Model(locate=self.locate)
        self.texts: dict[str, str] = {}
        self.files: dict[tuple[str | int, str], str] = {}

    def locate(self, path: KeyPath, file: str | None = None) -> str:
        if file is None:
            file = self.files.get((path[0], key_of(str(path[1]))), "") if len(path) > 1 else ""
        line = yaml_data.line_of(self.texts[file], path) if file in self.texts else None
        return f"{file}, line {line}" if line else file

    def add_text(self, text: str, file: str) -> None:
        text = self.texts[file] = yaml_data.without_paste_marks(text)
        self.add_plain(yaml_data.parse(text, file), file)

    def add_plain(self, plain: object, file: str) -> None:
        try:
            if not isinstance(plain, dict):
                raise InputError("this is not a model file. Begin it with 'parts:', 'systems:' or 'fmeas:'.")
            for section, records in plain.items():
                if section in SECTIONS:
                    fields.within(section, partial(fields.read_named, read=partial(self._read, section, file)), records)
                elif section != "$schema":
                    raise fields.unknown_key(section, SECTIONS)
        except InputError as error:
            error.place = self.locate(error.path, file)
            raise

    def _read(self, section: str, file: str, name: str, plain: object) -> None:
        self._add(section, SECTIONS[section].from_plain(plain, name=name), file)

    def _add(self, section: str, record: Any, file: str) -> None:
        key = (section, key_of(record.name))
        if key in self.files:
            earlier = next(each for each in getattr(self.model, section) if key_of(each.name) == key[1])
            if earlier == record:
                return
            where = self.locate((section, earlier.name))
            raise InputError(f"{quoted(earlier.name)} is already defined ({where}), and case does not count. Keep one.")
        self.files[key] = file
        getattr(self.model, section).append(record)

    def add_model(self, model: Model, file: str) -> None:
        self.model.warnings += model.warnings
        for section in SECTIONS:
            for record in getattr(model, section):
                try:
                    self._add(section, record, model.locate((section, record.name)) or file)
                except InputError as error:
                    error.place = file
                    raise


def model_to_plain(model: Model) -> Plain:
    """Records in the order of their names, so that the same registry always gives the same file."""
    return {
        section: {record.name: record.to_plain() for record in sorted(records, key=lambda each: key_of(each.name))}
        for section in SECTIONS
        if (records := getattr(model, section))
    }


def model_text(model: Model, as_json: bool = False) -> str:
    plain = model_to_plain(model)
    if as_json:
        return json.dumps(plain, indent=2, ensure_ascii=False) + "\n"
    return yaml_data.to_yaml(
        {section: {name: _laid_out(record) for name, record in records.items()} for section, records in plain.items()}
    )


def _laid_out(record: Plain) -> OneLineEach:
    def spread(key: str, value: Any) -> Any:
        if key == "rows":
            return [OneLineEach(row) for row in value]
        if key in ("markov", "fault_tree"):
            return OneLineEach(
                {name: OneLineEach(each) if isinstance(each, dict) else each for name, each in value.items()}
            )
        return OneLineEach(value) if key == "blocks" else value

    return OneLineEach({key: spread(key, value) for key, value in record.items()})


def model_schema() -> Plain:
    """A JSON Schema of the model file, for editors."""
    sections = {
        section: {
            "type": ["object", "null"],
            "additionalProperties": {**fields.schema_of(record), "type": ["object", "null"]},
        }
        for section, record in SECTIONS.items()
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "relreg model file",
        "type": "object",
        "properties": {"$schema": {"type": "string"}, **sections},
        "additionalProperties": False,
        "$defs": {
            "group": structure.group_schema(structure.RBD_KINDS, "group"),
            "gate": structure.group_schema(structure.GATE_KINDS, "gate"),
        },
    }
