"""Block diagrams and fault trees at size, beside SCRAM and RePyability.

Usage: python benchmarks/diagrams.py [TREES] [--peer-python PYTHON]

TREES is a folder of Open-PSA files, such as the Aralia set. If it has an expected.csv with the columns tree and
probability, each result is held against that. SCRAM is taken from PATH. RePyability is imported by PYTHON, so that it
can live in an environment of its own. What is not installed is left out, with a line that says so.
"""

import argparse
import csv
import json
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from support import MODELS, RELREG, Scorecard, best_time, run

from registry import Registry
from registry.analysis.evaluate import evaluate
from registry.analysis.importance import importance
from registry.graph.schema import Graph

HARD_SECONDS = 0.25
PEER_GRID = """
import sys, time
from repyability import Network
size = int(sys.argv[1])
nodes = {(row, column): 0.1 for row in range(size) for column in range(size)}
pairs = [((r, c), other) for r, c in nodes for other in ((r + 1, c), (r, c + 1)) if other in nodes]
links = {f"link {number}": (*pair, 0.0) for number, pair in enumerate(pairs)}
times = []
for _ in range(3):
    start = time.perf_counter()
    reliability = Network(links, (0, 0), (size - 1, size - 1), nodes).sf()
    times.append(time.perf_counter() - start)
print(min(times), float(reliability))
"""


def graph_in(path: Path) -> Graph:
    return Registry.from_files(path).graph()


def graph_for(system: dict[str, Any], folder: Path) -> Graph:
    path = folder / "model.json"
    path.write_text(json.dumps({"systems": {"generated": system}}))
    return graph_in(path)


def rated_blocks(count: int) -> dict[str, dict[str, str]]:
    generator = random.Random(count)
    return {f"b{number}": {"rate": f"{generator.uniform(20, 100):.6f} FPMH"} for number in range(count)}


def series_parallel(names: list[str], kind: str = "series") -> Any:
    """Groups of two to four, nested, in series and in parallel by turns."""
    if len(names) == 1:
        return names[0]
    pieces = min(len(names), 2 + len(names) % 3)
    other = "parallel" if kind == "series" else "series"
    return {kind: [series_parallel(names[start::pieces], other) for start in range(pieces)]}


def large_models(card: Scorecard, folder: Path) -> None:
    blocks = rated_blocks(10_000)
    nested = graph_for({"blocks": blocks, "rbd": series_parallel(list(blocks))}, folder)
    seconds = best_time(lambda: (evaluate(nested, only=["mtbf_h"]), importance(nested, 8760)))
    card.add("10,000 distinct blocks, series-parallel: MTBF and all importances", seconds, 2, "s")

    blocks = rated_blocks(1000)
    voting = graph_for({"blocks": blocks, "rbd": {"k_of_n": list(blocks), "k": 500}}, folder)
    card.add(
        "500 of 1,000 distinct blocks: reliability", best_time(lambda: evaluate(voting, only=["reliability"])), 5, "s"
    )

    blocks = rated_blocks(20_001)
    gates = {
        f"g{n}": {"and" if n % 2 else "or": [f"b{n}", f"g{n + 1}" if n < 19_999 else "b20000"]} for n in range(20_000)
    }
    chain = graph_for({"blocks": blocks, "fault_tree": {"top": "g0", "gates": gates}}, folder)
    card.add("A chain of 20,000 gates: every measure", best_time(lambda: evaluate(chain), 1), None, "s")

    blocks = rated_blocks(200)
    small = graph_for({"blocks": blocks, "rbd": series_parallel(list(blocks))}, folder)
    card.add(
        "200 blocks, series-parallel: MTBF", 1000 * best_time(lambda: evaluate(small, only=["mtbf_h"]), 20), None, "ms"
    )


def grids(card: Scorecard, peer_python: str) -> str | None:
    small, large = (graph_in(MODELS / f"grid-{size}.yaml") for size in (8, 10))
    ours = best_time(lambda: evaluate(small, only=["reliability"]))
    card.add("8 x 8 grid", ours, None, "s")
    card.add("10 x 10 grid", best_time(lambda: evaluate(large, only=["reliability"]), 1), 20, "s")
    peer = subprocess.run([peer_python, "-c", PEER_GRID, "8"], capture_output=True, text=True)
    if peer.returncode:
        return f"RePyability was left out: {peer.stderr.strip().splitlines()[-1]}"
    theirs, reliability = map(float, peer.stdout.split())
    card.add("8 x 8 grid: time over RePyability's", ours / theirs, 0.5)
    difference = abs((evaluate(small, only=["reliability"]).reliability or 0) / reliability - 1)
    card.add("8 x 8 grid: relative difference from RePyability", difference, 1e-9)
    return None


def scram(path: Path, folder: Path) -> tuple[float, float, float]:
    """Its probability, the time of its analysis as it reports it, and the time of its process."""
    report = folder / "report.xml"
    whole = run(["scram", "--bdd", "--probability", "true", "-l", "0", path, "-o", report]).seconds
    root = ElementTree.parse(report).getroot()
    analysis = sum(float(step.text or 0) for step in root.iterfind(".//calculation-time/*"))
    return float(next(root.iter("sum-of-products")).attrib["probability"]), analysis, whole


def trees(card: Scorecard, source: Path, folder: Path) -> list[str]:
    expected = {}
    if (source / "expected.csv").exists():
        with (source / "expected.csv").open() as rows:
            expected = {row["tree"]: float(row["probability"]) for row in csv.DictReader(rows) if row["probability"]}
    lines = [
        "| Tree | Probability | Analysis (s) | SCRAM's (s) | Ratio | Process (s) | SCRAM's (s) |",
        "|---|---|---|---|---|---|---|",
    ]
    hard, processes, errors, differences = [], [], [], []
    # The processes run first, while this one is small: a child's peak memory starts at its parent's.
    command = [*RELREG, "analyze", "--only", "unreliability", "--json", "--file"]
    for path, ours in [(path, run([*command, path], check=False)) for path in sorted(source.glob("*.xml"))]:
        if ours.status:
            card.add(f"{path.stem}, past the node budget: exit status other than 3", ours.status != 3, 0)
            card.add(f"{path.stem}: time until it stops", ours.seconds, 60, "s")
            card.add(f"{path.stem}: peak memory", ours.megabytes, 4000, "MB")
            continue
        graph, start = graph_in(path), time.perf_counter()
        probability = evaluate(graph, only=["unreliability"]).unreliability or 0
        analysis = time.perf_counter() - start
        theirs, their_analysis, their_process = scram(path, folder)
        if path.stem in expected:
            errors.append(abs(probability / expected[path.stem] - 1))
        differences.append(abs(probability / theirs - 1))
        processes.append(ours.seconds / their_process)
        if their_process > HARD_SECONDS:
            hard.append(analysis / their_analysis)
        figures = (analysis, their_analysis, analysis / their_analysis, ours.seconds, their_process)
        lines.append(f"| {path.stem} | {probability:.6g} | {' | '.join(f'{each:.3g}' for each in figures)} |")
    if errors:
        card.add(f"Largest relative error on {len(errors)} trees", max(errors), 1e-9)
    if hard:
        label = (
            f"Analysis time over SCRAM's, geometric mean of the {len(hard)} trees that take it over {HARD_SECONDS} s"
        )
        card.add(label, statistics.geometric_mean(hard), 0.8)
    if processes:
        card.add("Largest relative difference from SCRAM's six digits", max(differences), 1e-5)
        card.add(
            f"Process time over SCRAM's, geometric mean of all {len(processes)}", statistics.geometric_mean(processes)
        )
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("trees", nargs="?", type=Path)
    parser.add_argument("--peer-python", default=sys.executable)
    options = parser.parse_args()
    if options.trees and not any(options.trees.glob("*.xml")):
        parser.error(f"{options.trees} holds no .xml file")
    card = Scorecard()
    with tempfile.TemporaryDirectory() as scratch:
        table = ["The trees were left out: they need a folder of them, and scram on the PATH."]
        if options.trees and shutil.which("scram"):
            table = trees(card, options.trees, Path(scratch))
        large_models(card, Path(scratch))
    left_out = grids(card, options.peer_python)
    print("", *table, *(["", left_out] if left_out else []), sep="\n")
    card.finish()


if __name__ == "__main__":
    main()
