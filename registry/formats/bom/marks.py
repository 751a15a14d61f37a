"""Tells what is not fitted, and what is fitted but is no component."""

import re
import unicodedata

from registry.formats.bom.line import Line

_PLAIN = (
    r"DN[PFIMSL]|D\.N\.[PFI]\.?|NO[ _-]?(?:FIT|POP|STUFF|LOAD|MOUNT)|UN(?:FITTED|POPULATED)"
    r"|(?:DO[ _-]?NOT|DON'T)[ _-]?(?:POPULATE|PLACE|FIT|INSTALL|MOUNT|STUFF|LOAD|ASSEMBLE)"
    r"|NOT[ _-]?(?:FITTED|POPULATED|PLACED|INSTALLED|MOUNTED|STUFFED|ASSEMBLED)|NICHT BESTÜCK(?:T|EN)|不贴|不焊|空贴"
)
# These also mean normally closed, non-polarised or nanofarad, so they count only where they stand apart.
_SHORT = r"N[/.]?[CI]\.?|N\.?[MPF]\.?|N\.B\.?|NOT USED|OMIT(?:TED)?"
PLAIN_MARK = re.compile(rf"(?:(?<![A-Z0-9])|(?<=\d[KR])|(?<=\d[PNU]F))(?:{_PLAIN})(?![A-Z0-9])", re.IGNORECASE)
WHOLE_MARK = re.compile(rf"[\W_]{{0,3}}(?:{_PLAIN}|{_SHORT})[\W_]{{0,3}}", re.IGNORECASE)
_BESIDE_VALUE = re.compile(r"^(?:NC|nc|N/C)[ /_,(-]|^NI ?[/_,(]|[ /_,(\[-](?:N/?[CI]|nc)[)\]]?$")
# Among the words of a passive's value. On a capacitor, `NP` means non-polarised and `10 NF` nanofarads.
_IN_RESISTOR = re.compile(r"[ /_,(\[](?:N/?[CI]|N[PFM])(?![^ /_,)\]])")
_IN_CAPACITOR = re.compile(r"[ /_,(\[]N/?[CI](?![^ /_,)\]])|(?<=[pnuµμfF]) ?[/_(\[ ]N[FM][)\]]?$")
_CONTACTS = frozenset({"S", "SW", "K", "RL", "RLY", "RY", "REL", "PB", "BTN", "TS"})
YES = frozenset({"yes", "y", "true", "1", "x", "✓", "✔", "ja", "j", "oui", "si", "sí", "是", "wahr"})
NO = frozenset({"no", "n", "false", "0", "nein", "non", "否", "falsch"})
FITTED = frozenset(
    {"fitted", "fit", "populate", "populated", "installed", "install", "mounted", "mount", "place", "stuff"}
)

_NOT_COMPONENTS = {
    reason: (re.compile(words, re.IGNORECASE), prefixes.split())
    for reason, words, prefixes in (
        ("test point", r"\btest ?(?:point|pad|pin)s?\b|^tp\b|^ptr1\b|^tp[a-z]{1,4} ?\d{1,2}\w?$", "TP TST"),
        ("hole", r"\b(?:mount(?:ing)?|mtg|screw|tooling) ?(?:hole|pad)s?\b|^hole\b|^npth\b", "MH HOLE"),
        ("fiducial", r"\bfiducials?\b", "FID FD"),
        ("logo", r"logo\b|\boshw\b|^symbol:", "LOGO"),
        ("net tie", r"\bnet ?tie\b", "NT"),
        ("via", r"^(?:gnd |stitch(?:ing)? )?via\b", "VIA"),
        ("solder jumper", r"\bsolder ?(?:jumper|bridge)\b", "SJ"),
        ("drawing", r"^(?:(?:a[345]l?|letter|din ?a[345]) )?frame\b(?: (?:a[345]|letter)|$)|^mouse ?bites?\b", "FRAME"),
    )
}
_COMPONENT_PREFIXES = frozenset({"R", "C", "L", "J", "P", "U", "IC", "D", "LED", "DS", "Q", "F", "K", "S", "SW"})
_COMPONENT_PACKAGE = re.compile(r"\b(?:so[tdp]|soic|e?[tms]*sop|[a-z]?[qd]f[np]|dip|bga|to) ?-?\d", re.IGNORECASE)


def has_contacts(line: Line) -> bool:
    """Whether `NC` could mean normally closed."""
    return line.prefix in _CONTACTS or bool(
        re.search("switch|relay|button|spst", f"{line.description} {line.footprint}", re.I)
    )


def mark_in_name(text: str, line: Line) -> bool:
    """Whether a value or a part number says that the line is not fitted."""
    if PLAIN_MARK.search(unicodedata.normalize("NFKC", text)):
        return True
    if re.search(r"N[/.]?C", text, re.IGNORECASE) and has_contacts(line):
        return False
    if WHOLE_MARK.fullmatch(text):
        return True
    if text != line.value or text == line.part_number:
        return False
    among = {"R": _IN_RESISTOR, "C": _IN_CAPACITOR}.get(line.prefix) if text[:1].isdigit() else None
    return bool(_BESIDE_VALUE.search(text) or (among and among.search(text)))


def not_a_component(line: Line) -> str | None:
    """What the line is, if it is copper, ink or a hole."""
    if line.designators and all(each.startswith("#") for each in line.designators):
        return "power symbol"
    if _COMPONENT_PACKAGE.search(line.footprint.replace("_", " ")):
        return None
    names = [
        re.sub(r"(?<=[a-z])(?=[A-Z\d])|[_-]", " ", text[:200])
        for text in (line.value, line.footprint, line.footprint.rpartition(":")[2], line.device)
    ]
    prefix = line.prefix
    for reason, (words, prefixes) in _NOT_COMPONENTS.items():
        by_description = (found := words.search(line.description[:200])) and (
            found.start() == 0 or not line.part_number
        )
        if by_description and prefix not in _COMPONENT_PREFIXES and len(line.description) < 40:
            return reason
        # A connector or a transistor can have mounting holes or pads in its footprint's name.
        if any(words.search(name) and (not line.part_number or words.match(name)) for name in names) and not (
            reason == "hole" and re.match(r"conn|usb|d ?sub|rj", names[1], re.IGNORECASE)
        ):
            return reason
        if prefix in prefixes and (reason == "test point" or not line.part_number):
            return reason
    return None
