"""Reads reports and pictures back."""

from html.parser import HTMLParser
from xml.etree import ElementTree

SCRIPT, MARKUP = "<script>alert(1)</script>", '[bold]"x"'
AWKWARD = r"""
parts:
  "<script>alert(1)</script>": {rate: 900 FIT, mttr: 2 h, source: "</td><img src=x onerror=alert(2)>"}
  '[bold]"x"': {rate: 10000 FIT, mttr: 2 h, description: "</svg></style>{{ 7 * 7 }}"}
  '$a^$ id="b" \N &lt;': {rate: 80 FIT, mttr: 2 h}
systems:
  "</title><i>":
    description: "<b>plain</b>"
    blocks:
      a: "<script>alert(1)</script>"
      b: '[bold]"x"'
      c: '$a^$ id="b" \N &lt;'
      d: {rate: 5 FIT, mttr: 1 h, copies: 2}
      e: {rate: 1e-3 FIT, mttr: 1 h}
      f:
        rate: 2e-5 FIT
        mttr: 1 h
        description: A_description_with_no_space_at_which_a_line_could_be_broken_in_a_narrow_column
        source: reports/qualification/2025/a_file_name_that_is_far_too_long_for_one_column_of_a_table.pdf
fmeas:
  sheet:
    system: "</title><i>"
    rows: [{id: F1, item: "<script>alert(1)</script>", mode: '[bold]"x"', severity: 9, occurrence: 2, detection: 3}]
"""
ODD = r'$a^$ id="b" \N &lt;'


def svg_words(content):
    return [element.text for element in ElementTree.fromstring(content).iterfind(".//{*}text")]


class Page(HTMLParser):
    """`text` is all that shows, and `tables` holds each table's rows of cells by its name."""

    def __init__(self, path):
        super().__init__()
        self.pieces, self.tables, self.open = [], {}, None
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        if tag == "table":
            self.rows = self.tables[dict(attributes)["aria-label"]] = []
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self.open = tag

    def handle_endtag(self, tag):
        if tag == self.open:
            self.open = None

    def handle_data(self, data):
        if self.cdata_elem not in ("script", "style"):
            self.pieces.append(data)
        if self.open:
            self.rows[-1][-1] += data

    def columns(self, table, *headings):
        top, *rows = self.tables[table]
        return [tuple(row[top.index(heading)] for heading in headings) for row in rows]
