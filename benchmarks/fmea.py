"""A worksheet of 50,000 rows: imported, ranked and exported to XLSX, each by its own run of the command."""

import csv
import json
import random
import tempfile
from pathlib import Path

from support import RELREG, Scorecard, run

ROWS = 50_000
HEADINGS = "ID,Item,Function,Failure mode,Effect,Severity,Cause,Occurrence,Controls,Detection,RPN,Action,Owner"


def write_worksheet(path: Path) -> int:
    """Returns the highest RPN."""
    draw, highest = random.Random(1), 0
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(HEADINGS.split(","))
        for number in range(1, ROWS + 1):
            severity, occurrence, detection = (draw.randint(1, 10) for _ in range(3))
            rpn = severity * occurrence * detection
            highest = max(highest, rpn)
            writer.writerow(
                [
                    *(f"FM-{number:05}", f"Assembly {number // 50}", f"Carry load {number // 10} within limits"),
                    *(f"Joint {number} works loose", f"Play in axis {number % 97}, then a stop", severity),
                    *(f"Preload lost at position {number}", occurrence, "Torque audit", detection, rpn),
                    *((f"Add a lock washer at {number}", f"Team {number % 12}") if rpn > 200 else ("", "")),
                ]
            )
    return highest


def main() -> None:
    card = Scorecard()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        highest = write_worksheet(folder / "sheet.csv")
        database = ["--db", folder / "fmea.db"]
        steps = {
            "import from CSV": run([*RELREG, "fmea", "import", "large", folder / "sheet.csv", *database]),
            "rank, all rows as JSON": run([*RELREG, "fmea", "rank", "large", "--json", *database]),
            "export to XLSX": run([*RELREG, "fmea", "export", "large", "-o", folder / "out.xlsx", *database]),
        }
        rows = json.loads(steps["rank, all rows as JSON"].output)["rows"]
        assert (len(rows), rows[0]["rpn"]) == (ROWS, highest)
        for step, result in steps.items():
            card.add(f"FMEA of {ROWS:,} rows: {step}", result.seconds, unit="s")
        card.add(f"FMEA of {ROWS:,} rows: all three", sum(each.seconds for each in steps.values()), 20, "s")
        card.add(f"FMEA of {ROWS:,} rows: peak memory", max(each.megabytes for each in steps.values()), unit="MB")
        again = run([*RELREG, "fmea", "import", "large", folder / "out.xlsx", "--json", *database])
        assert json.loads(again.output)["unchanged"] == ROWS
        card.add(f"FMEA of {ROWS:,} rows: import of that XLSX again", again.seconds, unit="s")
        fresh = run([*RELREG, "fmea", "import", "large", folder / "out.xlsx", "--db", folder / "other.db"])
        rest = steps["rank, all rows as JSON"].seconds + steps["export to XLSX"].seconds
        card.add(f"FMEA of {ROWS:,} rows: all three, starting from XLSX", fresh.seconds + rest, 20, "s")
    card.finish()


if __name__ == "__main__":
    main()
