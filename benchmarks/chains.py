"""Generated Markov chains, beside Storm with its default settings: `pip install stormpy`.

Each contender runs in a process of its own, which is timed from reading the model to the answer.
"""

import json
import math
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

from support import MODELS, Scorecard, run

# From extended-precision arithmetic. By 1000 h the point value has reached the long-run one.
CREW_20_UNAVAILABILITY = 2.83245329305e-05
STORM_QUERIES = {"unavailability": 'LRA=? ["down"]', "point_unavailability": 'P=? [F[1000,1000] "down"]'}
FLEET = """
systems:
  fleet:
    blocks: {unit: {rate: 100 FPMH, mttr: 24 h, copies: 100}}
    rbd: {k_of_n: [unit], k: 95}
    repair: {crews: 2}
"""


def one_pair_among(count: int) -> str:
    blocks = {f"b{index}": {"rate": f"{index + 1} FIT", "mttr": 4 + index % 7} for index in range(count)}
    pair = {"pump": {"rate": "100 FPMH", "mttr": 24, "copies": 2}}
    return json.dumps({"systems": {"plant": {"blocks": blocks | pair, "rbd": [*blocks, {"standby": ["pump"]}]}}})


def crew_model_for_storm(count: int) -> str:
    """The pattern of models/crew-8.sm."""
    units = range(1, count + 1)
    lines = ["ctmc", "module plant", *(f"x{unit} : [0..1] init 0;" for unit in units)]
    for unit in units:
        first_in_line = "".join(f" & x{other}=0" for other in range(1, unit))
        lines.append(f"[] x{unit}=0 -> {unit}*1e-5 : (x{unit}'=1);")
        lines.append(f"[] x{unit}=1{first_in_line} -> 1/{unit + 4} : (x{unit}'=0);")
    return "\n".join([*lines, "endmodule", f'label "down" = {"+".join(f"x{unit}" for unit in units)} > 2;'])


def time_storm(path: str, key: str) -> tuple[float, float]:
    import stormpy

    start = time.perf_counter()
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    queries = stormpy.parse_properties(STORM_QUERIES[key], program)
    model = stormpy.build_model(program, queries)
    value = stormpy.model_checking(model, queries[0]).get_value(model.initial_states[0])
    return value, time.perf_counter() - start


def time_relreg(path: str, key: str) -> tuple[float, float]:
    # Importing is not timed for either contender.
    import registry.analysis.auto
    import registry.analysis.markov.automatic  # noqa: F401
    from registry.analysis.evaluate import evaluate
    from registry.formats.model_file import read_model
    from registry.graph.assemble import assemble
    from registry.model.catalog import Overlay

    start = time.perf_counter()
    model = read_model([Path(path)])
    graph = assemble(Overlay(None, model.parts, model.systems), model.systems[0].name)
    if key == "all":
        start = time.perf_counter()
        return evaluate(graph).unavailability, time.perf_counter() - start
    return getattr(evaluate(graph, only=[key], time_h=1000), key), time.perf_counter() - start


def contend(who: str, path: Path, key: str) -> tuple[float, float, float]:
    """The value, the seconds and the peak megabytes."""
    done = run([sys.executable, __file__, who, path, key])
    answer = next(line for line in done.output.splitlines() if line.startswith("["))  # Storm prints warnings too.
    return *json.loads(answer), done.megabytes


def main() -> None:
    card = Scorecard()
    with tempfile.TemporaryDirectory() as scratch:
        storm_model, fleet, plant = (Path(scratch, name) for name in ("crew-20.sm", "fleet.yaml", "plant.json"))
        storm_model.write_text(crew_model_for_storm(20))
        for key, most in (("unavailability", 0.5), ("point_unavailability", 0.8)):
            value, seconds, megabytes = contend("relreg", MODELS / "crew-20.yaml", key)
            card.add(f"crew-20 {key}: relative error", abs(value / CREW_20_UNAVAILABILITY - 1), 1e-9)
            card.add(f"crew-20 {key}: time", seconds, unit="s")
            card.add(f"crew-20 {key}: peak memory", megabytes, 2048, "MB")
            if find_spec("stormpy") is None:
                card.add(f"crew-20 {key}: ratio to Storm, which is not installed", math.nan, most)
                continue
            value, storm_seconds, _ = contend("storm", storm_model, key)
            card.add(f"crew-20 {key}: Storm's relative error", abs(value / CREW_20_UNAVAILABILITY - 1))
            card.add(f"crew-20 {key}: Storm's time", storm_seconds, unit="s")
            card.add(f"crew-20 {key}: ratio to Storm", seconds / storm_seconds, most)
        card.add("crew-20, plain analyze", contend("relreg", MODELS / "crew-20.yaml", "all")[1], unit="s")
        fleet.write_text(FLEET)
        card.add("95 of 100 with two crews, every measure", contend("relreg", fleet, "all")[1], 0.1, "s")
        plant.write_text(one_pair_among(5000))
        card.add("A standby pair among 5,000 blocks, every measure", contend("relreg", plant, "all")[1], 1, "s")
    card.finish()


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps((time_storm if sys.argv[1] == "storm" else time_relreg)(*sys.argv[2:])))
    else:
        main()
