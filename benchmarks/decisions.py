"""Whole commands for design decisions, on generated models."""

import json
import random
import tempfile
from pathlib import Path

from support import RELREG, Scorecard, run


def uncertain_plant(repaired: bool) -> dict:
    """200 blocks, each of its own uncertain part: 40 pairs and 40 votes of 2 in 3, in series."""
    generator = random.Random(1)
    parts = {
        f"P{number}": {"rate": f"{generator.uniform(100, 9000):.0f} FIT", "error_factor": generator.choice([2, 3, 10])}
        for number in range(200)
    }
    groups = []
    for first in range(0, 200, 5):
        names = [f"b{first + offset}" for offset in range(5)]
        groups += [{"parallel": names[:2]}, {"k_of_n": names[2:], "k": 2}]
    system = {
        "blocks": {f"b{number}": f"P{number}" for number in range(200)},
        "rbd": {"series": groups},
        "require": {"unreliability": {"max": 0.8}},
        "repair": {"mttr": "8 h"} if repaired else {},
    }
    return {"parts": parts, "systems": {"plant": system}}


def staged_line() -> dict:
    """30 stages, each with one or two of either of two parts. Costs are in cents, so few designs tie."""
    generator = random.Random(2)
    parts, blocks = {}, {}
    for number in range(30):
        rate, cost = generator.uniform(500, 9000), generator.uniform(5, 200)
        parts[f"A{number}"] = {"rate": f"{rate:.0f} FIT", "cost": round(cost, 2)}
        better = {
            "rate": f"{rate / generator.uniform(2, 8):.0f} FIT",
            "cost": round(cost * generator.uniform(1.2, 3), 2),
        }
        parts[f"B{number}"] = better
        blocks[f"s{number}"] = {"part": f"A{number}", "substitutes": [f"B{number}"], "max_copies": 2}
    return {"parts": parts, "systems": {"line": {"blocks": blocks}}}


def main() -> None:
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.json"

        def timed(label: str, model: dict, *words: object) -> dict:
            path.write_text(json.dumps(model))
            runs = [run([*RELREG, *words, "--file", path, "--json"]) for _ in range(2)]
            card.add(label, min(each.seconds for each in runs), 5, "s")
            return json.loads(runs[0].output)

        for basis, repaired in (("with repair", True), ("no repair", False)):
            label = f"`uncertainty`, 10,000 samples of 200 blocks, {basis}"
            timed(label, uncertain_plant(repaired), "uncertainty", "--samples", 10_000)
        goals = {
            "least unreliability within a budget": ("--budget", 6500),
            "cheapest for an unreliability": ("--measure", "unreliability", "--target", 0.05),
            "longest MTTF within a budget": ("--measure", "mttf", "--budget", 6500),
            "cheapest for an MTTF": ("--measure", "mttf", "--target", "60000 h"),
        }
        for goal, words in goals.items():
            result = timed(f"`optimize`, 30 stages of 4 choices, {goal}", staged_line(), "optimize", *words)
            if not result["exact"]:
                raise SystemExit(f"the search for the {goal} was not exact")
    card.finish()


if __name__ == "__main__":
    main()
