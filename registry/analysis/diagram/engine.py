"""What it takes to use the oxidd library well: its managers, reading diagrams out of it, and staying interruptible."""

import os
import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from registry.analysis.diagram.circuit import FALSE, FIRST, TRUE, Diagram, Indices
from registry.errors import StoreError

Result = TypeVar("Result")
Manager = TypeVar("Manager", BDDManager, ZBDDManager)

# The library recurses once for each variable.
_STACK_BYTES = 128 * 2**20
_LARGEST_MANAGER = 2**31
_starting = threading.Lock()
_worker = threading.local()


class _Abandoned(Exception):
    """Ends a worker that nobody waits for any more."""


def new_manager(kind: type[Manager], variables: int, max_nodes: int, cache: int) -> Manager:
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK_BYTES))  # Else each manager reserves 1 GB.
    # A ZDD manager keeps one node for each variable, and aborts the process if it cannot.
    manager = kind(min(max_nodes + 2 * variables + 8, _LARGEST_MANAGER), cache, 1)
    manager.add_vars(variables)
    return manager


def interruptibly(work: Callable[[], Result]) -> Result:
    """Runs `work` on a thread with a deep stack, so that Ctrl-C need not wait for a long operation of the library."""
    results: list[Result] = []
    errors: list[BaseException] = []
    abandoned, finished = threading.Event(), threading.Event()

    def run() -> None:
        _worker.abandoned = abandoned
        try:
            results.append(work())
        except BaseException as error:
            # The frames hold the library's objects, and with them gigabytes.
            errors.append(error.with_traceback(None) if isinstance(error, MemoryError) else error)
        finished.set()

    with _starting:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            threading.Thread(target=run, name="relreg-diagram", daemon=True).start()
        finally:
            threading.stack_size(usual)
    try:
        while not finished.wait(0.1):
            pass
    finally:
        abandoned.set()
    if errors:
        raise errors.pop()
    return results[0]


def stop_if_abandoned() -> None:
    if (abandoned := getattr(_worker, "abandoned", None)) and abandoned.is_set():
        raise _Abandoned


def read_out(functions: Sequence[BDDFunction] | Sequence[ZBDDFunction]) -> tuple[Diagram, Indices]:
    """The functions of one manager as a shared diagram, whose own root is the first, and the roots of all."""
    try:
        with tempfile.TemporaryDirectory(prefix="relreg-") as folder:
            path = Path(folder, "diagram.dddmp")
            functions[0].manager.export_dddmp(path, functions, ascii=True)  # type: ignore[arg-type]
            head, _, body = path.read_bytes().partition(b".nodes\n")
    except OSError as error:
        raise StoreError(
            f"a scratch file cannot be written ({error.strerror or error}). Free some space, or set TMPDIR."
        ) from error
    fields = {words[0]: words[1:] for words in map(bytes.split, head.splitlines()) if words}
    # The file numbers its nodes from 1. The one or two constants come first, in either order.
    constants, start = [], 0
    while (words := body[start : body.index(b"\n", start)].split())[1:2] in ([b"F"], [b"T"], [b"E"], [b"B"]):
        constants.append(TRUE if words[1] in b"TB" else FALSE)
        start = body.index(b"\n", start) + 1
    text = body[start : body.rindex(b".end")]
    rows = np.fromstring(text, np.intp, sep=" ").reshape(-1, 4) if text else np.empty((0, 4), np.intp)
    numbers = np.concatenate([[FALSE, *constants], np.arange(FIRST, FIRST + len(rows))])
    levels = np.array([int(word) for word in fields[b".permids"]], np.intp)
    roots = numbers[[int(word) for word in fields[b".rootids"]]]
    return Diagram(levels[rows[:, 1]], numbers[rows[:, 2]], numbers[rows[:, 3]], int(roots[0])), roots


def rebuild(diagram: Diagram, variables: Sequence[BDDFunction], manager: BDDManager) -> BDDFunction:
    """The diagram in the manager, with any function in place of each level's variable."""
    nodes = [manager.false(), manager.true()]
    for level, high, low in diagram.rows():
        nodes.append(variables[level].ite(nodes[high], nodes[low]))
        if not len(nodes) % 1024:
            stop_if_abandoned()
    return nodes[diagram.root]
