"""Runs an experiment in batches, here or on an executor, until it has done enough.

A batch's size and random numbers follow from the seed and its number alone. Batches are added up in that order, and the
decision to stop looks only at the batches so far. So the result is the same for any number of workers.
"""

import math
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from registry.analysis.request import Request
from registry.analysis.simulation.estimates import Estimate
from registry.analysis.simulation.experiment import Estimates, Experiment, Tallies
from registry.analysis.simulation.histories import Effort, Histories, OutOfWorkError
from registry.errors import LimitError

_DEFAULT_SAMPLES = 1_000_000
# Arrays of about this many clocks stay in the processor's cache.
_CLOCKS_IN_A_BATCH = 2**17
_MOST_TASKS_AHEAD = 256
_TASK_S = 0.2
_LARGE_BLOCK_BYTES = 24 * 2**20


@dataclass(frozen=True)
class Goal:
    """Times are nominal seconds of work. `usual_s` is spent unless a count or a precision is set."""

    usual_s: float
    most_s: float
    first_batch_s: float
    samples: int | None
    precision: float | None
    precise: frozenset[str]
    # Whether the precision is only a reason to go on after the usual work, and never one to stop before it.
    extends: bool


class Batch(NamedTuple):
    size: int
    tallies: Tallies | None  # None when its histories did not end within the limit.
    spent_s: float


class Outcome(NamedTuple):
    estimates: Estimates | None  # None when histories are too long to follow.
    histories: int


def run_batch(experiment: Experiment, seed: int, number: int, size: int, limit_s: float) -> Batch:
    # Once glibc has freed one large block, it stops handing each temporary array back to the system: a third faster.
    np.empty(_LARGE_BLOCK_BYTES, np.uint8)
    sequence = np.random.SeedSequence(seed, spawn_key=(experiment.stream, number))
    effort = Effort(np.random.Generator(np.random.PCG64(sequence)), limit_s, experiment.plan.step_cost())
    try:
        # Infinity stands for never, so dividing by zero and overflowing are in order.
        with np.errstate(all="ignore"):
            return Batch(size, experiment.run(Histories(experiment.plan, size, effort)), effort.spent_s)
    except OutOfWorkError:
        return Batch(size, None, effort.spent_s)


def _run_batches(experiment: Experiment, seed: int, limit_s: float, orders: list[tuple[int, int]]) -> list[Batch]:
    return [run_batch(experiment, seed, number, size, limit_s) for number, size in orders]


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def workers(request: Request) -> Iterator[Executor | None]:
    """The caller's executor, a pool of `jobs` processes, or None to work in this one."""
    if request.executor is not None or request.jobs <= 1:
        yield request.executor
        return
    from concurrent.futures import ProcessPoolExecutor

    pool = ProcessPoolExecutor(request.jobs, initializer=_leave_interrupts_to_the_parent)
    try:
        yield pool
    except BrokenExecutor:
        raise LimitError("a simulation worker was stopped, perhaps for lack of memory. Use fewer --jobs.") from None
    finally:
        pool.shutdown(cancel_futures=True)


class Run:
    """One experiment on its way to a goal."""

    def __init__(self, experiment: Experiment, goal: Goal, request: Request, executor: Executor | None) -> None:
        self.experiment, self.goal, self.request, self.executor = experiment, goal, request, executor
        self.tallies: Tallies = {}
        self.histories = 0
        self.spent_s = 0.0
        self._usual_count = _DEFAULT_SAMPLES * experiment.per_sample
        self._needed_s = math.inf
        self._next_look_s = 0.0

    def finish(self, progress: Callable[[float], None]) -> Outcome:
        goal, plan = self.goal, self.experiment.plan
        largest = min(2**14, max(64, _CLOCKS_IN_A_BATCH // (plan.clock_count + plan.row_count // 8 + 1)))
        if plan.step_cost()[0] > 1e-3:  # With so many groups, each call must be worth making.
            largest = max(largest, min(2**12, 2**22 // plan.row_count))
        first_size = min(goal.samples or math.inf, max(32, min(256, largest // 4)))
        first = run_batch(self.experiment, self.request.seed, 0, int(first_size), goal.first_batch_s)
        # The first batch shows how long histories are. Later ones are sized to take a fraction of the usual work.
        steps = first.spent_s / (plan.step_cost()[0] + plan.step_cost()[1] * first_size)
        size = int(min(largest, max(first_size, 0.15 / (steps * plan.step_cost()[1]))))
        batches = self._batches(first, size)
        try:
            for batch in batches:
                if batch.tallies is None:
                    return Outcome(None, self.histories)
                self.histories += batch.size
                self.spent_s += batch.spent_s
                self.tallies = {
                    key: self.tallies[key] + tally if self.tallies else tally for key, tally in batch.tallies.items()
                }
                progress(done := self._share_done())
                if done >= 1:
                    break
        finally:
            batches.close()
        return Outcome(self.experiment.estimates(self.tallies, self.request.confidence), self.histories)

    def _batches(self, first: Batch, size: int) -> Generator[Batch, None, None]:
        yield first
        wanted = self.goal.samples or (self._usual_count if self.goal.precision is None else sys.maxsize)
        orders = enumerate((min(size, wanted - start) for start in range(first.size, wanted, size)), 1)
        work = partial(_run_batches, self.experiment, self.request.seed, 10 * self.goal.first_batch_s + 10)
        if self.executor is None:
            for order in orders:
                yield from work([order])
            return
        most_ahead = _MOST_TASKS_AHEAD if self.request.executor is not None else 2 * self.request.jobs
        ahead: deque[Future[list[Batch]]] = deque()
        try:
            while True:
                # Only as much is started as is likely to be needed, in tasks that are worth sending.
                done = max(self._share_done(), 1e-9)
                batches_left = min(self.histories * (1 - done) / done / size, 4 * self.histories / size + 8)
                batch_s = self.spent_s / self.histories * size
                per_task = int(max(1, min(_TASK_S / batch_s, batches_left / 4)))
                while len(ahead) < min(most_ahead, batches_left / per_task + 1):
                    if not (task := list(islice(orders, per_task))):
                        break
                    ahead.append(self.executor.submit(work, task))
                yield from ahead.popleft().result()
        finally:
            for future in ahead:
                future.cancel()

    def _share_done(self) -> float:
        goal = self.goal
        usual = max(self.spent_s / goal.usual_s, self.histories / self._usual_count)
        shares = [self.spent_s / goal.most_s, self.histories / (goal.samples or math.inf)]
        if goal.precision is not None:
            precise = self.spent_s / self._work_for_precision(goal.precision, patient=usual < 1)
            shares.append(min(usual, precise) if goal.extends else precise)
        elif goal.samples is None:
            shares.append(usual)
        return min(1.0, max(shares))

    def _work_for_precision(self, precision: float, *, patient: bool) -> float:
        """The work at which each measure that can get there is likely to have the precision."""
        if self.spent_s >= self._next_look_s:
            needs = [0.0]
            for key, found in self.experiment.estimates(self.tallies, self.request.confidence).items():
                if key not in self.goal.precise or (not isinstance(found, Estimate) and found.final):
                    continue
                uncertainty = found.uncertainty if isinstance(found, Estimate) else 1.0
                need_s = self.spent_s * (uncertainty / precision) ** 2
                # What is out of reach still gets a tenth of the allowance, as its estimate of the need is rough.
                hopeless = need_s > 2 * self.goal.most_s and not patient
                needs.append(self.goal.most_s / 10 if hopeless else need_s)
            self._needed_s = max(*needs, 1e-9)
            self._next_look_s = min(self.spent_s * 1.2, max(self._needed_s, self.spent_s * 1.000001))
        return self._needed_s
