"""A bill of 5,000 handbook lines, no two alike, re-evaluated at another temperature."""

import json
import random
import tempfile
from pathlib import Path
from typing import Any

from support import RELREG, Scorecard, run

LINES = 5_000


def handbook_law(draw: random.Random) -> dict[str, Any]:
    stress, watts = round(draw.uniform(0.05, 0.8), 5), round(draw.uniform(0.002, 0.3), 6)
    heat = {"dissipated_w": watts, "theta_jc": draw.randint(10, 90)}
    package = {"package": "nonhermetic", "pins": draw.randint(8, 144), "quality": "commercial", **heat}
    laws: list[dict[str, Any]] = [
        {"model": "resistor", "style": "RM", "dissipated_w": watts, "stress": stress, "quality": "commercial"},
        {"model": "capacitor", "style": "CDR", "microfarads": 10 * watts, "stress": stress, "quality": "commercial"},
        {"model": "microcircuit", "device": "digital", "technology": "cmos", "gates": draw.randint(4, 60_000)}
        | package,
        {"model": "memory", "device": "flash", "technology": "cmos", "bits": 2**20, "cycles": 1000} | package,
        {"model": "diode", "type": "switching", "stress": stress, "quality": "plastic", **heat},
        {"model": "fet", "type": "mosfet", "rated_w": 20, "quality": "plastic", **heat},
        {"model": "coil", "type": "fixed", "winding_rise": 100 * watts, "quality": "lower"},
    ]
    return draw.choices(laws, weights=(30, 30, 12, 3, 10, 8, 7))[0]


def bill() -> dict[str, Any]:
    draw = random.Random(217)
    parts = {f"P-{line}": {"mil217": handbook_law(draw)} for line in range(LINES)}
    blocks = {f"L{line}": {"part": f"P-{line}", "quantity": draw.randint(1, 20)} for line in range(LINES)}
    return {"parts": parts, "systems": {"board": {"environment": "GF", "temperature": 40, "blocks": blocks}}}


def main() -> None:
    scorecard = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        model, database = Path(folder, "board.json"), ["--db", str(Path(folder, "board.db"))]
        model.write_text(json.dumps(bill()))
        run([*RELREG, "load", model, *database])
        runs = [run([*RELREG, "whatif", "--temperature", "70", "--json", *database]) for _ in range(3)]
        (impact,) = json.loads(runs[0].output)["impact"]
        if not impact["mtbf_after_h"] < impact["mtbf_before_h"]:
            raise SystemExit("the hotter board did not get a shorter MTBF")
        measure = f"{LINES:,} handbook lines: `whatif --temperature`, the whole command"
        scorecard.add(measure, min(each.seconds for each in runs), 1.5, "s")
    scorecard.finish()


if __name__ == "__main__":
    main()
