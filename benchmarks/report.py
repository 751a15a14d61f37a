"""The demo's report and a large diagram, each as a whole command."""

import tempfile
from pathlib import Path

from support import MODELS, RELREG, Scorecard, run

from registry.resources import SEED_DATA


def main() -> None:
    card = Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        database, page = ["--db", Path(folder) / "demo.db"], Path(folder) / "report.html"
        run([*RELREG, "load", SEED_DATA / "demo.yaml", *database])
        run([*RELREG, "part", "set", "FAN-60", "rate=650 FIT", *database])
        for name, words in (("report", ["flood-gauge", "--since", 1]), ("overview", [])):
            seconds = min(run([*RELREG, "report", *words, "-o", page, *database]).seconds for _ in range(3))
            card.add(f"The demo's {name}: time", seconds, 5, "s")
            card.add(f"The demo's {name}: size", page.stat().st_size / 1e6, 2, "MB")
        drawing = [*RELREG, "system", "draw", "--file", MODELS / "grid-10.yaml", "-o", page.with_suffix(".svg")]
        card.add("Drawing a network of 100 blocks", run(drawing).seconds, unit="s")
    card.finish()


if __name__ == "__main__":
    main()
