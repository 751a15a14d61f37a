"""Streams the raw cells and shared texts out of an XLSX workbook's XML.

Nearly every program writes that XML in one plain form, which a regular expression scans three times as fast as a
parser calls back. Anything else raises `NotPlain`, and goes through the parser.
"""

import re
from collections.abc import Callable, Iterator

from registry.formats.tables.archive import Archive, Attributes, LocalNames

# A row's attributes, or else a cell's column letters, style, type, formula mark and value.
Token = tuple[str, str, str, str, str, str]
_TOKEN = re.compile(
    r'<(?:row( r="\d+"[^<>]*)>|c r="([A-Z]{1,3})\d+"(?: s="(\d+)")?(?: t="(\w+)")?'
    r"(?: ?/>|>(?:<(f)(?: [^<>]*)?(?:/>|>[^<]*</f>))?(?:<(?:v|is><t)(?: [^<>/]*)?>([^<]*)</(?:v|t></is)>)?</c>))"
)
_SHARED_TEXT = re.compile(r"<si><t(?: [^<>/]*)?>([^<]*)</t></si>")
_MERGE = re.compile(r'<mergeCell ref="([^"]*)"')
_REFERENCE = re.compile(r"&(?:#x([0-9a-fA-F]{1,6})|#(\d{1,7})|(\w+));")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_LONGEST_ELEMENT = 2**23


class NotPlain(Exception):
    """The XML needs a real parser."""


def _character(reference: re.Match[str]) -> str:
    if reference[3]:
        return _ENTITIES[reference[3]]
    return chr(int(reference[1], 16) if reference[1] else int(reference[2]))


def _resolved(text: str) -> str:
    return _REFERENCE.sub(_character, text) if "&" in text else text


def _pieces(archive: Archive, path: str, closing: bytes, last: bytes) -> Iterator[str]:
    """The XML in pieces that end with a closing tag."""
    rest = b""
    for chunk in archive.chunks(path):
        whole, tag, rest = (rest + chunk).rpartition(closing)
        if b"<!" in whole or len(rest) > _LONGEST_ELEMENT:
            raise NotPlain
        try:
            yield (whole + tag).decode().replace("\r\n", "\n")
        except UnicodeDecodeError:
            raise NotPlain from None
    if not rest.rstrip().endswith(last):
        raise NotPlain
    yield rest.decode()


def scan_cells(archive: Archive, path: str, take: Callable[[list[Token]], None]) -> list[str]:
    """Hands the tokens to `take` in lots, and returns the merged ranges."""
    merges = []
    for piece in _pieces(archive, path, b"</row>", b"</worksheet>"):
        rows, _, after = piece.rpartition("<sheetData")[2].partition("</sheetData>")
        tokens = _TOKEN.findall(rows)
        if len(tokens) != rows.count("<c") + rows.count("<row"):
            raise NotPlain
        if "&" in rows:
            tokens = [(*each[:5], _resolved(each[5])) for each in tokens]
        take(tokens)
        merges += _MERGE.findall(after)
    return merges


def parse_cells(archive: Archive, path: str, take: Callable[[list[Token]], None]) -> list[str]:
    """The same as `scan_cells`, for any XML. A row or cell that does not say where it is follows the one before."""
    local = LocalNames()
    tokens: list[Token] = []
    merges: list[str] = []
    pieces: list[str] = []
    cell: Attributes = {}
    value = formula = ""
    row = 0
    phonetic = False

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal cell, value, formula, row, phonetic
        tag = local[tag]
        pieces.clear()
        if tag == "c":
            cell, value, formula = attributes, "", ""
        elif tag == "row":
            row = int(attributes.get("r", row + 1))
            tokens.append((f' r="{row}" hidden="{attributes.get("hidden")}"', "", "", "", "", ""))
        elif tag == "f":
            formula = tag
        elif tag == "rPh":
            phonetic = True
        elif tag == "mergeCell":
            merges.append(attributes.get("ref", ""))

    def end(tag: str) -> None:
        nonlocal value, phonetic
        tag = local[tag]
        if tag == "v" or (tag == "t" and not phonetic):
            value += "".join(pieces)
        elif tag == "c":
            letters = cell.get("r", "").rstrip("0123456789")[:4]
            tokens.append(("", letters, cell.get("s", ""), cell.get("t", ""), formula, value))
        elif tag == "rPh":
            phonetic = False
        if len(tokens) > 10_000:
            take(tokens)
            tokens.clear()

    archive.parse(path, start, end, pieces.append)
    take(tokens)
    return merges


def shared_texts(archive: Archive, path: str) -> list[str]:
    texts: list[str] = []
    try:
        for piece in _pieces(archive, path, b"</si>", b"</sst>"):
            found = _SHARED_TEXT.findall(piece)
            if len(found) != piece.count("<si"):
                raise NotPlain
            texts += map(_resolved, found)
    except NotPlain:
        return _parse_shared_texts(archive, path)
    return texts


def _parse_shared_texts(archive: Archive, path: str) -> list[str]:
    texts: list[str] = []
    pieces: list[str] = []
    runs: list[str] = []
    local = LocalNames()
    phonetic = False

    def start(tag: str, _: Attributes) -> None:
        nonlocal phonetic
        phonetic = phonetic or local[tag] == "rPh"
        pieces.clear()

    def end(tag: str) -> None:
        nonlocal phonetic
        tag = local[tag]
        if tag == "t" and not phonetic:
            runs.extend(pieces)
        elif tag == "si":
            texts.append("".join(runs))
            runs.clear()
        elif tag == "rPh":
            phonetic = False

    archive.parse(path, start, end, pieces.append)
    return texts
