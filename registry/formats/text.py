"""Turns a text file's bytes into text, whatever program saved it."""

import codecs
import re
from contextlib import suppress

from registry.errors import InputError, quoted

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp932", "cp949", "big5", "mac_roman", "cp850"]
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_BINARY = re.compile(b"[\x01-\x08\x0e-\x19]")
# Western text has its accents one or two at a time, and few of these signs.
_NOT_WESTERN = re.compile("[\x80-\U0010ffff]{4}|[ƒ†‡ˆ‹›˜¤¦¨¬¯¸¶ÐðÞþ\ufffd]|[a-z][¡¢£¥¹³¿ŒŸÀ-Þ][a-z]|[¦-¿][À-ÿ][¡-ÿ]")
_SAMPLE_BYTES = 200_000


def decode(content: bytes, place: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text without its byte-order mark, and a warning when the encoding was a guess. Line ends stay as they are."""
    known = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None) or _wide(content)
    if known:
        try:
            return content.decode(known).lstrip("\ufeff"), None
        except LookupError:
            raise InputError(f"{quoted(known)} is not an encoding. Give one like utf-8, cp1252 or gbk.") from None
        except ValueError:
            raise InputError(f"the file is cut short, or is not {known} text. Save it as UTF-8.", place=place) from None
    start = b"" if content.startswith(codecs.BOM_UTF8) else content[:4096]
    if len(_BINARY.findall(start)) > 2 + len(start) // 100 or start.startswith((b"%PDF-", b"SQLite format 3\0")):
        raise InputError("this is not a text file. Check the name, or export it as text.", place=place)
    try:
        return content.decode().lstrip("\ufeff"), None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    text, name = _guess(content)
    example = re.search(r"[^\s,;\"]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}", text.split("\n", line)[line - 1])
    return text, (
        f"{place}: line {line} is not UTF-8, so the encoding was guessed as {name}, which gives "
        f"{quoted(example[0] if example else '')}. If that looks wrong, save the file as UTF-8."
    )


def _wide(content: bytes) -> str | None:
    """UTF-16 with no mark shows as a zero in every other byte."""
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess(content: bytes) -> tuple[str, str]:
    mixed = content.decode(errors="surrogateescape").lstrip("\ufeff")
    strays = len(_STRAY_BYTE.findall(mixed, 0, _SAMPLE_BYTES))
    sound = len(re.findall("[^\x00-\x7f]", mixed[:_SAMPLE_BYTES])) - strays
    if content.startswith(codecs.BOM_UTF8) or sound >= strays:
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return mixed.translate(western), "UTF-8 mixed with cp1252"
    text = content.decode("cp1252", "replace")
    if not _NOT_WESTERN.search(text, 0, _SAMPLE_BYTES):
        return text, "cp1252"
    lines = [line for line in content[:_SAMPLE_BYTES].splitlines()[:2000] if not line.isascii()]
    name = _other_code_page(b"\n".join(lines))
    return content.decode(name, "replace"), name


def _other_code_page(sample: bytes) -> str:
    """A detector needs more text than a table's few foreign cells, so the commonest pages are tried by their shape."""
    from charset_normalizer import from_bytes

    runs = re.findall("[^\x00-\x7f]+", sample.decode("cp1251", "replace"))
    words = [run for run in runs if len(run) > 2 and re.fullmatch("[А-ЯЁ]?[а-яё]+", run)]
    if words and len(words) >= len(runs) / 2:
        return "cp1251"
    with suppress(UnicodeDecodeError):
        if re.fullmatch("[\x00-\x7f]*(?:[가-힣][\x00-\x7f]*){4,}", sample.decode("euc_kr")):
            return "cp949"
    with suppress(UnicodeDecodeError):
        sample.decode("gb2312")
        return "gb18030"
    best = from_bytes(sample, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
