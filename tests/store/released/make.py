"""Makes the populated registry of the current schema, and records what it holds. Run it once for each new schema.

From the checkout: python -m tests.store.released.make
"""

import json
from pathlib import Path

from registry import Registry
from registry.store.versions import KNOWN
from tests.support import EVERYTHING

MEASURES = {
    "board": ["mtbf_h"],
    "station": ["mtbf_h", "unavailability", "unsafety"],
    "mesh": ["mttf_h", "unreliability"],
    "tree": ["unreliability"],
    "chain": ["mtbf_h", "unsafety"],
    "steps": ["availability"],
}

if __name__ == "__main__":
    path = Path(__file__).with_name(f"{KNOWN[-1]}.db")
    if path.exists():
        raise SystemExit(f"{path.name} exists. A released registry is never made again.")
    with Registry(path, author="relreg") as registry:
        registry.load(EVERYTHING)
        registry.tag("first")
        registry.set_part("PSU-24", {"rate": "1800 FIT"}, message="Field data")
        registry.rename_part("OWN", "OWN-2")
        registry.remove_part("UNRATED")
        sheet = registry.dump().model["fmeas"]
        sheet["station"]["rows"][1]["detection"] = 2
        registry.load({"fmeas": sheet})
        log = registry.log().revisions
        expected = {
            "log": [[each.revision, each.message, each.tags] for each in log],
            "dumps": {revision: registry.dump(at=revision).model for revision in (1, log[0].revision)},
            "measures": {
                system: {key: getattr(registry.analyze(system, only=keys), key) for key in keys}
                for system, keys in MEASURES.items()
            },
            "ranking": [[row.id, row.rpn] for row in registry.rank_fmea("station").rows],
        }
    path.with_suffix(".json").write_text(json.dumps(expected, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
