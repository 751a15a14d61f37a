"""Importing large catalogs and bills of materials, and refusing files that are past the limits.

`--quick` leaves out the million parts.
"""

import sys
import tempfile
import zipfile
from pathlib import Path

from support import RELREG, Run, Scorecard, run

PARTS = 100_000
BOM_LINES = 5_000
HEADINGS = ("Part number", "Description", "Manufacturer", "Failure rate (FIT)", "MTTR (h)", "Cost", "Source")


def catalog_row(number: int) -> tuple[str | float, ...]:
    rate, cost = 0.5 + number % 9973 / 4, number % 500 / 10
    return f"PN-{number:07}", f"Part {number}", f"Maker {number % 40}", rate, 1 + number % 8, cost, "Field data 2025"


def write_csv(path: Path, parts: int) -> Path:
    with path.open("w") as file:
        print(*HEADINGS, sep=",", file=file)
        file.writelines(",".join(map(str, catalog_row(number))) + "\n" for number in range(parts))
    return path


def write_bom(path: Path) -> Path:
    with path.open("w") as file:
        print("Designator,Quantity,Value,Footprint,MPN", file=file)
        for line in range(BOM_LINES):
            print(f"R{4 * line + 1}-R{4 * line + 4},4,{line + 1}k,R_0603,RES-{line}", file=file)
    return path


def write_zip_bomb(path: Path) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("content.xml", "w") as member:
        for _ in range(600):
            member.write(b" " * 2**20)
    return path


def write_repeated_rows(path: Path) -> Path:
    cell = '<table:table-cell table:number-columns-repeated="16000"><text:p>1</text:p></table:table-cell>'
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<table:table>{row}</table:table>")
    return path


def write_text(path: Path, text: str) -> Path:
    path.write_text(text)
    return path


def main() -> None:
    card = Scorecard()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def relreg(*words: object, database: str, check: bool = True) -> Run:
            return run([*RELREG, *words, "--db", folder / database], check)

        def add(measure: str, result: Run, seconds: float | None, megabytes: float | None) -> None:
            card.add(measure, result.seconds, seconds, "s")
            card.add(f"{measure}: memory", result.megabytes, megabytes, "MB")

        def imported(path: Path, database: str, expected: str) -> Run:
            result = relreg("part", "import", path, database=database)
            if expected not in result.output:
                sys.exit(f"The import of {path.name} did not say '{expected}':\n{result.output}")
            return result

        small = imported(write_csv(folder / "small.csv", PARTS // 10), "small.db", f"{PARTS // 10:,} added")
        first = imported(write_csv(folder / "parts.csv", PARTS), "parts.db", f"{PARTS:,} added")
        add(f"Import {PARTS:,} parts from CSV", first, 10, 500)
        add("The same file again", imported(folder / "parts.csv", "parts.db", f"{PARTS:,} unchanged"), 10, 500)
        card.add(
            "Export them as XLSX",
            relreg("part", "export", "-o", folder / "parts.xlsx", database="parts.db").seconds,
            unit="s",
        )
        add("Import them from XLSX", imported(folder / "parts.xlsx", "xlsx.db", f"{PARTS:,} added"), 10, 500)
        card.add(f"{PARTS:,} parts against {PARTS // 10:,}: time", first.seconds / small.seconds, 12, "x")
        if "--quick" not in sys.argv:
            large = imported(write_csv(folder / "large.csv", 10 * PARTS), "large.db", f"{10 * PARTS:,} added")
            card.add(f"{10 * PARTS:,} parts against {PARTS:,}: time", large.seconds / first.seconds, 12, "x")
            card.add(f"{10 * PARTS:,} parts against {PARTS:,}: memory", large.megabytes / first.megabytes, 12, "x")
        bom = relreg("system", "import-bom", "board", write_bom(folder / "bom.csv"), "--estimate", database="bom.db")
        card.add(f"Import and estimate a BOM of {BOM_LINES:,} lines", bom.seconds, unit="s")

        refusals = [
            relreg(*words, database="refused.db", check=False)
            for words in (
                ("part", "import", write_zip_bomb(folder / "bomb.ods")),
                ("part", "import", write_repeated_rows(folder / "repeated.ods")),
                ("part", "import", write_text(folder / "rows.csv", "Part,FIT\n" + "a,1\n" * 5_000_000)),
                ("system", "import-bom", "b", write_text(folder / "range.csv", "Refs,Value\nR1-R999999999,1k\n")),
            )
        ]
        if any(result.status != 2 for result in refusals):
            sys.exit("A file past the limits was not refused.")
        worst = Run(max(each.seconds for each in refusals), max(each.megabytes for each in refusals), 2, "")
        add("Refuse a zip bomb, 16 billion cells, 5 million rows or R1-R999999999, the worst", worst, 10, 1000)
    card.finish()


if __name__ == "__main__":
    main()
