"""Users' text, made fit for an XML file."""

import re

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """`text` with each character that XML cannot hold written as its code, like `\\x1b`."""
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text)
