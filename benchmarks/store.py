"""Start-up time, and the impact of a part change in a large registry."""

import random
import shutil
import sys
import tempfile
from pathlib import Path

from support import RELREG, Scorecard, run

PARTS, SYSTEMS, BLOCKS, USERS, REVISIONS = 100_000, 1_000, 200, 50, 10_000


def system(number: int) -> dict:
    """A series of 100 single blocks and 50 redundant pairs. Every other system is repaired."""
    chance = random.Random(number)
    blocks = {f"b{index}": f"P{chance.randrange(1, PARTS)}" for index in range(BLOCKS)}
    if number < USERS:
        blocks["b0"] = "P0"
    names = list(blocks)
    pairs = [{"parallel": names[index : index + 2]} for index in range(BLOCKS // 2, BLOCKS, 2)]
    repair = {"repair": {"mttr": "8 h"}} if number % 2 else {}
    return {"blocks": blocks, "rbd": {"series": names[: BLOCKS // 2] + pairs}, **repair}


def add_revisions(registry) -> None:
    """Earlier versions of the very part that is changed, put straight into the store to spare their impacts."""
    from registry.store.writing import Edit, write_revision

    with registry._view() as view, registry._database.locked(view.source.connection):
        part = view.part("P0")
        for number in range(1, REVISIONS + 1):
            edit = Edit("part", "p0", part, part := part.updated({"cost": number}))
            write_revision(view.source.connection, view.revision + number, "benchmark", "", [edit])


def grow(database: str, stage: str) -> None:
    from registry import Registry

    with Registry(database) as registry:
        if stage == "parts":
            registry.load({"parts": {f"P{number}": {"rate": f"{1 + number % 997} FIT"} for number in range(PARTS)}})
        if stage == "revisions":
            add_revisions(registry)
        else:
            numbers = range(USERS) if stage == "parts" else range(USERS, SYSTEMS)
            registry.load({"systems": {f"S{number}": system(number) for number in numbers}})


def main() -> None:
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        demo, large = Path(folder) / "demo.db", Path(folder) / "large.db"
        run([*RELREG, "load", Path(__file__).parent.parent / "seed_data" / "demo.yaml", "--db", demo])
        imports = [sys.executable, "-c", "import typer, sqlalchemy, networkx, numpy"]
        pairs = [(run([*RELREG, "mtbf", "--db", demo]).seconds, run(imports).seconds) for _ in range(9)]
        ours, bare = map(min, zip(*pairs, strict=True))
        card.add("Importing typer, sqlalchemy, networkx and numpy", bare, unit="s")
        card.add("`relreg mtbf` on the demo", ours, unit="s")
        card.add("The same, over those imports", ours / bare, 1.5)
        card.add("`relreg --help`", min(run([*RELREG, "--help"]).seconds for _ in range(3)), unit="s")

        stages = {
            "parts": f"with {PARTS:,} parts and only those systems",
            "systems": f"among {SYSTEMS:,} systems",
            "revisions": f"among {SYSTEMS:,} systems, after {REVISIONS:,} revisions",
        }
        for stage in stages:
            # In another process, as a child's peak memory starts from its parent's.
            run([sys.executable, __file__, large, stage])
            shutil.copy(large, large.with_stem(stage))
        # The stages take turns, so that a slow spell of the machine does not look like growth.
        rounds = [
            [
                run([*RELREG, "part", "set", "P0", f"rate={rate} FIT", "--db", large.with_stem(stage)])
                for stage in stages
            ]
            for rate in range(2, 9)
        ]
        for label, runs in zip(stages.values(), zip(*rounds, strict=True), strict=True):
            assert all(each.output.count(" %") == USERS for each in runs)
            seconds = min(each.seconds for each in runs)
            card.add(f"`part set` reaching {USERS} systems of {BLOCKS} blocks, {label}", seconds, 2, "s")
        card.add("Its peak memory", max(each.megabytes for each in runs), 300, "MB")
    card.finish()


if __name__ == "__main__":
    grow(*sys.argv[1:]) if sys.argv[1:] else main()
