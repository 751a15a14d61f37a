"""What it takes to use the oxidd library well: its managers, reading diagrams out of it, and staying interruptible."""

import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from registry import limits
from registry.analysis.diagram.circuit import FALSE, FIRST, TRUE, Diagram, Indices
from registry.errors import LimitError, StoreError

Result = TypeVar("Result")
Manager = TypeVar("Manager", BDDManager, ZBDDManager)

BUDGET_SECONDS = 45
# The library recurses once for each variable.
_STACK_BYTES = 128 * 2**20
_LARGEST_MANAGER = 2**31
_CHUNK_BYTES = 2**22
_starting = threading.Lock()
_worker = threading.local()


class _Abandoned(Exception):
    """Ends a worker that nobody waits for any more."""


def new_manager(kind: type[Manager], variables: int, max_nodes: int, cache: int) -> Manager:
    """`cache` is the number of results worth remembering. Each costs time to set up, so it is kept within reason."""
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK_BYTES))  # Else each manager reserves 1 GB.
    # A ZDD manager keeps one node for each variable, and aborts the process if it cannot.
    manager = kind(min(max_nodes + 2 * variables + 8, _LARGEST_MANAGER), min(max(cache, 2**10), 2**23), 1)
    manager.add_vars(variables)
    return manager


def interruptibly(work: Callable[[], Result], max_nodes: int) -> Result:
    """Runs `work` on a thread with a deep stack, so that Ctrl-C need not wait for a long operation of the library.

    An operation can run for hours and make few nodes, so the budget of nodes also buys only so much time.
    """
    seconds = BUDGET_SECONDS * max(1, max_nodes / limits.DIAGRAM_NODES)
    # On a busy machine the wait goes on until most of that time has really been spent working.
    deadline, least_work = time.monotonic() + seconds, time.process_time() + 0.6 * seconds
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
            if time.monotonic() > deadline and time.process_time() > least_work:
                raise LimitError(
                    f"the decision diagram is not finished after {seconds:.0f} s, all that a budget of {max_nodes:,} "
                    f"nodes allows. Raise --max-nodes above {max(max_nodes, limits.DIAGRAM_NODES):,} if memory allows."
                )
    finally:
        abandoned.set()
    if errors:
        raise errors.pop()
    return results[0]


def stop_if_abandoned() -> None:
    if (abandoned := getattr(_worker, "abandoned", None)) and abandoned.is_set():
        raise _Abandoned


def watched(items: Iterable[Result]) -> Iterator[Result]:
    """The items, for a long loop in a worker."""
    for index, item in enumerate(items):
        if not index % 1024:
            stop_if_abandoned()
        yield item


def read_out(functions: list[BDDFunction] | list[ZBDDFunction]) -> tuple[Diagram, Indices]:
    """The functions of one manager as a shared diagram, whose own root is the first, and the roots of all.

    Empties the list, so that the manager's memory can go before that of the arrays is needed.
    """
    try:
        with tempfile.TemporaryDirectory(prefix="relreg-") as folder:
            path = Path(folder, "diagram.dddmp")
            functions[0].manager.export_dddmp(path, functions, ascii=True)  # type: ignore[arg-type]
            functions.clear()
            with path.open("rb") as file:
                return _read_dddmp(file)
    except OSError as error:
        raise StoreError(
            f"a scratch file cannot be written ({error.strerror or error}). Free some space, or set TMPDIR."
        ) from error


def _read_dddmp(file: BinaryIO) -> tuple[Diagram, Indices]:
    fields = {words[0]: words[1:] for words in map(bytes.split, iter(file.readline, b".nodes\n"))}
    # The file numbers its nodes from 1. The one or two constants come first, in either order.
    numbers = [FALSE]
    while (text := file.readline()).split()[1:2] in ([b"F"], [b"T"], [b"E"], [b"B"]):
        numbers.append(TRUE if text.split()[1] in b"TB" else FALSE)
    count = int(fields[b".nnodes"][0]) - (len(numbers) - 1)
    renumbered = np.concatenate([numbers, np.arange(FIRST, FIRST + count)]).astype(np.int32)
    levels = np.array([int(word) for word in fields[b".permids"]], np.int32)
    columns, done = np.empty((3, count), np.intp), 0
    while done < count:
        text = (text + file.read(_CHUNK_BYTES) + file.readline()).partition(b".end")[0]
        if not text:
            raise OSError("it was cut short")
        rows, text = np.fromstring(text, np.intp, sep=" ").reshape(-1, 4), b""
        columns[:, done : done + len(rows)] = levels[rows[:, 1]], renumbered[rows[:, 2]], renumbered[rows[:, 3]]
        done += len(rows)
    roots = renumbered[[int(word) for word in fields[b".rootids"]]].astype(np.intp)
    return Diagram(columns[0], columns[1], columns[2], int(roots[0])), roots


def rebuild(diagram: Diagram, variables: Sequence[BDDFunction], manager: BDDManager) -> BDDFunction:
    """The diagram in the manager, with any function in place of each level's variable."""
    nodes = [manager.false(), manager.true()]
    for level, high, low in watched(diagram.rows()):
        nodes.append(variables[level].ite(nodes[high], nodes[low]))
    return nodes[diagram.root]
