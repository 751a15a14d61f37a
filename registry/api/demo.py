"""The three jobs on a sample product, in a scratch registry."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from registry.api.analyses import MtbfList
from registry.api.impact import Outcome
from registry.api.registry import Registry
from registry.model.fmea_results import Ranking
from registry.resources import SEED_DATA

MODEL = SEED_DATA / "demo.yaml"
SYSTEM = "flood-gauge"
PART, NEW_RATE = "FAN-60", "650 FIT"


@dataclass(frozen=True)
class Demo:
    parts: int
    mtbf: MtbfList
    change: Outcome
    ranking: Ranking


def run_demo() -> Demo:
    with TemporaryDirectory(prefix="relreg-demo-") as folder, Registry(Path(folder) / "demo.db") as registry:
        registry.load(MODEL)
        mtbf = registry.mtbf()
        change = registry.set_part(PART, {"rate": NEW_RATE}, message="Ball bearings")
        return Demo(len(registry.parts().parts), mtbf, change, registry.rank_fmea(SYSTEM, top=3))
