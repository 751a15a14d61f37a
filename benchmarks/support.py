"""Timing and reporting that the benchmarks share."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

MODELS = Path(__file__).resolve().parent / "models"
RELREG = [sys.executable, "-m", "registry"]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    status: int
    output: str


def run(command: Sequence[object], check: bool = True) -> Run:
    """Wall time and peak memory of one process."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if check and process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, process.returncode, output.read().decode())


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of `work`, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


class Scorecard:
    """Prints a Markdown table of figures beside their upper limits; `finish` exits 1 after a miss."""

    def __init__(self) -> None:
        # As in an installed package, also where PYTHONDONTWRITEBYTECODE is set.
        compileall.compile_dir(MODELS.parent.parent / "registry", quiet=1)
        self.missed = False
        print("| Measure | Measured | Target | Met |\n|---|---|---|---|", flush=True)

    def add(self, measure: str, value: float, most: float | None = None, unit: str = "") -> None:
        met = most is None or value <= most
        self.missed |= not met
        shown = f"{value:.3g}" if value < 1000 else f"{value:,.0f}"
        target = "" if most is None else f"≤ {most:g} {unit}".strip()
        verdict = "" if most is None else "yes" if met else "**no**"
        print(f"| {measure} | {f'{shown} {unit}'.strip()} | {target} | {verdict} |", flush=True)

    def finish(self) -> None:
        sys.exit(self.missed)
