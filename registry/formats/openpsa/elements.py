"""Parses XML into elements that know their file and line. Entities are refused, and no other file is opened."""

import codecs
import re
from xml.parsers import expat

from registry import limits
from registry.errors import InputError, quoted

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_ENTITY_USE = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)[\w.:-]+;")


class Element:
    """`label` and `notes` hold what its `<label>` and `<attributes>` said; neither is among its `children`."""

    __slots__ = ("attributes", "children", "file", "label", "line", "notes", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], file: str, line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.file = file
        self.line = line
        self.children: list[Element] = []
        self.label = ""
        self.notes: dict[str, str] | None = None

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"

    def error(self, problem: str, kind: type[InputError] = InputError) -> InputError:
        return kind(problem, place=self.place)

    def need(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "").strip()
        if not value:
            raise self.error(f'<{self.tag}> has no {attribute}. Add {attribute}="...".')
        return value

    def truth(self) -> bool:
        word = self.need("value")
        if word.lower() not in ("true", "false", "1", "0"):
            raise self.error(f"{quoted(word)} is neither true nor false. Write one of them.")
        return word.lower() in ("true", "1")

    def expect(self, fewest: int, most: int | None, what: str) -> "list[Element]":
        """Its children, which must be so many."""
        count = len(self.children)
        if count < fewest or (most is not None and count > most):
            wanted = f"{fewest} or more" if most is None else f"{fewest}" if most == fewest else f"{fewest} to {most}"
            raise self.error(f"<{self.tag}> takes {wanted} {what}, but has {count}. Correct it.")
        return self.children


def _decode(file: str, content: bytes) -> str:
    """Editors change the encoding and leave the declaration, so the bytes have the first word."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:2]:
        encodings = ["utf-16-le" if content[0] else "utf-16-be"]
    else:
        declared = _DECLARED_ENCODING.match(content)
        named = [declared[1].decode()] if declared and not declared[1].lower().startswith(b"utf") else []
        encodings = ["utf-8", *named, "cp1252"]
    for encoding in encodings:
        try:
            return content.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and not content.decode(errors="ignore").isascii() and len(encodings) == 2:
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"the file is UTF-8, but for the byte 0x{content[error.start]:02X}. Type that character again.",
                    place=f"{file}:{line}",
                ) from None
        except (UnicodeError, LookupError):
            continue
    raise InputError("this is not text in a known encoding. Save it as UTF-8.", place=file)


class _Builder:
    def __init__(self, file: str, text: str) -> None:
        self.file = file
        self.text = text.lstrip().rstrip("\x1a\0")
        self.skipped_lines = text.count("\n", 0, len(text) - len(text.lstrip()))
        self.open = [Element("", {}, file, 0)]
        self.count = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters
        self.parser.EntityDeclHandler = self.refuse_entity
        self.parser.AttlistDeclHandler = self.refuse_entity
        self.parser.StartDoctypeDeclHandler = self.doctype

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.parser.CurrentLineNumber + self.skipped_lines
        element = Element(tag.rpartition(":")[2], attributes, self.file, line)
        self.count += 1
        if self.count > limits.MODEL_VALUES:
            raise element.error(f"the file has over {limits.MODEL_VALUES:,} elements. Split the model.")
        self.open.append(element)

    def end(self, _: str) -> None:
        element = self.open.pop()
        parent = self.open[-1]
        if element.tag == "label" and parent.tag:
            parent.label = " ".join(element.label.split())
        elif element.tag == "attributes" and parent.tag:
            parent.notes = {each.need("name"): each.attributes.get("value", "") for each in element.children}
        else:
            parent.children.append(element)

    def characters(self, text: str) -> None:
        element = self.open[-1]
        if element.tag == "label":
            element.label += text
        elif not text.isspace() and self.open[1].tag in ("opsa-mef", "open-psa"):
            raise element.error(
                f"<{element.tag}> holds the text {quoted(text.strip())}. Put text in a <label>, and a number in "
                '<float value="..."/>.'
            )

    def refuse_entity(self, name: str, *_: object, line: int | None = None) -> None:
        raise InputError(
            f"XML entities and DTD defaults ({quoted(name)}) are never expanded. Write the text out, and give each "
            "file of the model on the command line.",
            place=f"{self.file}:{(line or self.parser.CurrentLineNumber) + self.skipped_lines}",
        )

    def doctype(self, *_: object) -> None:
        # Behind an external DTD, which is not read, expat would drop an unknown entity in silence.
        if use := _ENTITY_USE.search(self.text):
            self.refuse_entity(use[0], line=self.text.count("\n", 0, use.start()) + 1)


def parse(file: str, content: bytes) -> Element:
    """The root element."""
    builder = _Builder(file, _decode(file, content))
    if not builder.text:
        raise InputError("the file is empty. Give an Open-PSA model.", place=file)
    try:
        builder.parser.Parse(builder.text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"this is not well-formed XML ({expat.ErrorString(error.code)}, at column {error.offset + 1}). Correct it.",
            place=f"{file}:{error.lineno + builder.skipped_lines}",
        ) from None
    return builder.open[0].children[0]
