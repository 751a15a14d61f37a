"""Opens the zipped XML that XLSX and ODS workbooks are made of, within the limits."""

import io
import zipfile
from collections.abc import Callable, Iterator
from xml.parsers import expat

from registry import limits
from registry.errors import InputError

Attributes = dict[str, str]
_CHUNK = 2**20
# Sheets pack about 10 to 1, and very repetitive ones 50 to 1.
_PLAUSIBLE_RATIO = 100
_ALWAYS_PLAUSIBLE_BYTES = 16 * 2**20
_TOO_SMALL_TO_COUNT = 64 * 2**20


class LocalNames(dict[str, str]):
    """Tags without their namespace prefix, which each writer chooses freely."""

    def __missing__(self, tag: str) -> str:
        self[tag] = tag.rpartition(":")[2]
        return self[tag]


class Archive:
    def __init__(self, content: bytes, place: str) -> None:
        self.place = place
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._members = {each.filename.replace("\\", "/").lstrip("/").lower(): each for each in self._zip.infolist()}
        self._unpacked = unpacked = sum(each.file_size for each in self._members.values())
        allowed = min(limits.UNPACKED_BYTES, _ALWAYS_PLAUSIBLE_BYTES + _PLAUSIBLE_RATIO * len(content))
        if unpacked > allowed:
            raise InputError(
                f"the workbook unpacks to {unpacked // 2**20:,} MB, over the limit of {allowed // 2**20} MB "
                "for a file of its size. Split it, or save the sheet as CSV.",
                place=place,
            )

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._members

    def chunks(self, name: str) -> Iterator[bytes]:
        # zipfile stops at the declared size, so a member cannot be larger than it says.
        with self._zip.open(self._members[name.lower()]) as member:
            while chunk := member.read(_CHUNK):
                yield chunk

    def count(self, name: str, *needles: bytes) -> list[int]:
        """About how often each needle occurs, far sooner than parsing would tell; 0 if too few to matter."""
        counts = [0] * len(needles)
        for chunk in self.chunks(name) if self._unpacked > _TOO_SMALL_TO_COUNT else ():
            counts = [count + chunk.count(needle) for count, needle in zip(counts, needles, strict=True)]
        return counts

    def parse(
        self,
        name: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        def refuse_doctype(*_: object) -> None:
            raise ValueError("it declares XML entities")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse_doctype
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = text
        for chunk in self.chunks(name):
            parser.Parse(chunk, False)
        parser.Parse(b"", True)

    def elements(self, name: str) -> list[tuple[str, Attributes]]:
        """The tags of a small member in order, without prefixes; none when it is absent."""
        found: list[tuple[str, Attributes]] = []
        local = LocalNames()

        def start(tag: str, attributes: Attributes) -> None:
            if len(found) > limits.TABLE_ROWS:
                raise ValueError(f"{name} is too large")
            found.append((local[tag], {local[key]: value for key, value in attributes.items()}))

        if name in self:
            self.parse(name, start)
        return found
