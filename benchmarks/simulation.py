"""Times the simulator, in process."""

import os

from support import Scorecard, best_time

from registry.analysis.evaluate import evaluate
from registry.formats.model_file import parse_model
from registry.graph.assemble import assemble
from registry.graph.schema import Graph
from registry.model.catalog import Overlay

MODEL = """
systems:
  tmr-warm-spare:
    mission: 1000 h
    blocks: {unit: {rate: 1e-3 /h, copies: 4}}
    rbd: {standby: [unit], k: 2, running: 3, dormancy: 0.1}
  worn-pumps:
    blocks: {pump: {weibull: {shape: 1.5, scale: 2000 h}, mttr: 100 h, copies: 2}}
    rbd: {standby: [pump], switch: 0.98}
    repair: {crews: 1}
"""


def graph(name: str) -> Graph:
    return assemble(Overlay(None, [], parse_model(MODEL).systems), name)


def main() -> None:
    tmr, pumps = graph("tmr-warm-spare"), graph("worn-pumps")
    card = Scorecard()

    def seconds(system: Graph, **settings: object) -> float:
        return best_time(lambda: evaluate(system, "simulation", **settings))  # type: ignore[arg-type]

    card.add("1,000,000 missions of tmr-warm-spare, every measure", seconds(tmr, samples=10**6), 2, "s")
    card.add("The same, unreliability alone", seconds(tmr, samples=10**6, only=["unreliability"]), unit="s")
    card.add("MTBF of two repaired Weibull pumps in standby, default work", seconds(pumps, only=["mtbf"]), 1.5, "s")
    if (os.cpu_count() or 1) > 1:
        alone, shared = (seconds(tmr, samples=10**7, only=["mttf"], jobs=jobs) for jobs in (1, 2))
        card.add("10,000,000 lives: time with two jobs over time with one", shared / alone)
    card.finish()


if __name__ == "__main__":
    main()
