"""What the separate processes of the durability tests do: `python -m tests.store.worker JOB DATABASE ...`."""

import os
import sys
from pathlib import Path

from registry import Registry, resources
from registry.store import versions, writing

WRITES = 4
LARGE = 4000


def wait_for_the_start():
    print("ready", flush=True)
    sys.stdin.readline()


def write(registry, name):
    import alembic.command  # noqa: F401 - imported before the start, so that all race to create the schema

    wait_for_the_start()
    for number in range(WRITES):
        print(registry.add_part(f"{name}-{number}", {"rate": "1 FIT"}).revision, flush=True)


def set_field(registry, name):
    wait_for_the_start()
    for number in range(WRITES):
        print(registry.set_part("SHARED", {f"extra.{name}": number}).revision, flush=True)


def keep_writing(registry):
    for number in range(2, 2000):
        registry.load({"parts": {name: {"rate": f"{number} FIT"} for name in ("A", "B", "C")}})
        if number == 2:
            print("working", flush=True)


def import_catalog(registry, file):
    insert = writing._Writer.flush

    def announced(writer):
        print("working", flush=True)
        insert(writer)

    writing._LOT = 500
    writing._Writer.flush = announced
    registry.import_parts(file)


def migrate(registry, folder):
    resources.MIGRATIONS = Path(folder)
    versions.KNOWN.append("next")
    os.environ["SLOW_MIGRATION"] = "1"
    registry.upgrade()


if __name__ == "__main__":
    globals()[sys.argv[1]](Registry(sys.argv[2]), *sys.argv[3:])
