"""YAML and JSON as plain data in which every scalar is text, so that `0805` and `NO` stay as written."""

import json
import re
from typing import Any

import yaml

from registry import limits
from registry.errors import InputError, KeyPath, quoted

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null")
_MERGE = object()
_NO_KEY = object()
# A nested group is a mapping and a list, and a few levels lie above the first.
_DEEPEST = 2 * limits.NESTING + 20
# A long text counts as many values, or aliases of it could fill the memory.
_CHARACTERS_PER_VALUE = 64
_TOO_DEEP = f"values are nested more than {limits.NESTING} deep. Use named gates or nested systems."


def without_paste_marks(text: str) -> str:
    """The text without what copying from a page or an editor leaves around its values. Line numbers stay."""
    text = re.sub(r"\r\n?", "\n", text)
    if fenced := re.fullmatch(r"(\s*)```\w*(\n.*\n)```\s*", text, re.DOTALL):
        text = fenced[1] + fenced[2]
    if "\xa0" in text:
        # YAML takes a no-break space for text, so it would join the indentation or the colon to the key.
        before_value = r"(?m)^[ \xa0]*(?:-[ \xa0]+)?(?:[\w.-]+:[ \xa0]*)?"
        text = re.sub(before_value, lambda start: start[0].replace("\xa0", " "), text)
    if "//" in text and (bare := re.sub(r"(?m)^[ \t]*//.*", "", text)).lstrip().startswith("{"):
        return bare
    return text


def parse(text: str, file: str) -> Any:
    if text.lstrip().startswith("{"):
        try:
            return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique)
        except (ValueError, RecursionError):
            pass  # It may be YAML; if not, the YAML parser names the line.
    try:
        return _parse_yaml(text, file)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        lines = text.split("\n")
        shown = lines[line] if line < len(lines) else ""
        remedy = "Check the indentation and brackets, and quote text that holds ': ' or ' #'."
        if "\t" in shown:
            remedy = "Indent with spaces, not tabs."
        if "nesting depth" in str(error.problem):
            raise InputError(_TOO_DEEP, place=f"{file}, line {line + 1}") from None
        start = error.context_mark
        since = f" (begun on line {start.line + 1})" if start and start.line != line else ""
        near = f" in {quoted(shown.strip())}" if shown.strip() else ""
        raise InputError(f"{error.problem}{near}{since}. {remedy}", place=f"{file}, line {line + 1}") from None
    except (yaml.YAMLError, UnicodeError):
        odd = re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise InputError(
            "this holds a character that is not text. Give a YAML or JSON model file.", place=f"{file}, line {line}"
        ) from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("duplicate key")
    return mapping


class _Open:
    """A list or mapping that is being read."""

    __slots__ = ("anchor", "key", "merged", "start", "value")

    def __init__(self, value: Any, anchor: str | None, start: int) -> None:
        self.value, self.anchor, self.start = value, anchor, start
        self.key: Any = _NO_KEY
        self.merged: list[Any] = []


def _parse_yaml(text: str, file: str) -> Any:
    documents = _Open([], None, 0)
    stack = [documents]
    anchors: dict[str, tuple[Any, int]] = {}
    count = 0
    loader = _Loader(text)

    def refuse(problem: str) -> InputError:
        return InputError(problem, place=f"{file}, line {event.start_mark.line + 1}")

    event: Any
    for event in iter(loader.get_event, None):
        kind = type(event)
        count += 1
        value: Any
        if kind is yaml.ScalarEvent:
            value = event.value
            size = 1 + len(value) // _CHARACTERS_PER_VALUE
            count += size - 1
            if event.tag is not None and not event.tag.endswith((":str", ":int", ":float", ":bool", ":null")):
                raise refuse(f"the tag {quoted(event.tag)} means nothing here. Remove it, or quote the text.")
            if not event.style:
                is_key = type(stack[-1].value) is dict and stack[-1].key is _NO_KEY
                value = (_MERGE if value == "<<" else value) if is_key else None if value in _NULLS else value
            if event.anchor:
                anchors[event.anchor] = value, size
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(stack) > _DEEPEST:
                raise refuse(_TOO_DEEP)
            stack.append(_Open({} if kind is yaml.MappingStartEvent else [], event.anchor, count))
            continue
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            closed = stack.pop()
            value = closed.value
            for defaults in closed.merged:
                if not isinstance(defaults, dict):
                    raise refuse("'<<' merges mappings only. Point it at a mapping's anchor.")
                value |= {key: each for key, each in defaults.items() if key not in value}
            if closed.anchor:
                anchors[closed.anchor] = value, count - closed.start
        elif kind is yaml.AliasEvent:
            if event.anchor not in anchors:
                raise refuse(f"the alias *{event.anchor} has no anchor above it. Define it first, or quote the text.")
            value, size = anchors[event.anchor]
            count += size
        else:
            continue
        if count > limits.MODEL_VALUES:
            raise refuse(f"the file holds over {limits.MODEL_VALUES:,} values, counting aliases in full. Split it.")
        parent = stack[-1]
        if type(parent.value) is list:
            if parent is not documents or value is not None:
                parent.value.append(value)
            if len(documents.value) > 1:
                raise refuse("a second document ends here. Remove the '---', or split the file.")
        elif parent.key is _NO_KEY:
            if value is not _MERGE and not isinstance(value, str):
                raise refuse("a key must be text. Put it in quotes.")
            if value in parent.value:
                raise refuse(f"the key {quoted(value)} is given twice. Keep one.")
            parent.key = value
        else:
            if parent.key is _MERGE:
                parent.merged += value if isinstance(value, list) else [value]
            else:
                parent.value[parent.key] = value
            parent.key = _NO_KEY
    return documents.value[0] if documents.value else None


def line_of(text: str, path: KeyPath) -> int | None:
    """The line of the value at `path`, or of the nearest thing around it that the text holds."""

    def squeezed(key: object) -> str:
        return "".join(str(key).split())

    wanted = [squeezed(key) for key in path]
    best_depth = 0
    best_mark: Any = None
    # For each open collection: whether it is a mapping, how many nodes it has had, and its current key or index.
    stack: list[list[Any]] = []
    event: Any
    try:
        for event in iter(_Loader(text).get_event, None):
            if isinstance(event, yaml.CollectionEndEvent):
                stack.pop()
            if not isinstance(event, yaml.NodeEvent):
                continue
            if stack:
                is_mapping, seen, _ = frame = stack[-1]
                frame[1] += 1
                if not is_mapping or seen % 2 == 0:
                    frame[2] = squeezed(getattr(event, "value", "") if is_mapping else seen)
                    if len(stack) > best_depth and [each[2] for each in stack] == wanted[: len(stack)]:
                        best_depth, best_mark = len(stack), event.start_mark
            if best_depth == len(wanted) or len(stack) > _DEEPEST:
                break
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append([isinstance(event, yaml.MappingStartEvent), 0, None])
    except (yaml.YAMLError, UnicodeError):
        pass  # JSON that YAML cannot follow to its end: the nearest line so far is still of use.
    return None if best_mark is None else int(best_mark.line) + 1


class OneLineEach(dict[str, Any]):
    """A mapping that is written one key to a line, so that a change to one field is a change to one line."""


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


def _represent_text(dumper: Any, text: str) -> Any:
    # Only double quotes carry every character unchanged, and a YAML 1.2 editor would read a bare 0805 as 805.
    style = '"' if not text.isprintable() else "'" if re.fullmatch(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?", text) else None
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(
    OneLineEach, lambda dumper, data: dumper.represent_mapping("tag:yaml.org,2002:map", data, False)
)
_Dumper.add_representer(str, _represent_text)


def to_yaml(data: object, inline: bool = False) -> str:
    style = True if inline else None
    text: str = yaml.dump(
        data, Dumper=_Dumper, default_flow_style=style, sort_keys=False, allow_unicode=True, width=2**30
    )
    return text
