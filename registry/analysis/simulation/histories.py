"""Many histories of one system, each taken to its own next event in the same array operations.

Each block and chain has a clock that holds the hours left until its next event. A block's clock counts wear while it
works and repair while it is failed. Dependences only change the speed of clocks: a cold spare, a halted block and a
repair that waits for a crew all stand still.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from registry.analysis.simulation.lifetimes import Flags, Indices
from registry.analysis.simulation.plan import Plan
from registry.analysis.simulation.structure import after_the_first, count, evaluate_groups, spread_causes, wear_factors
from registry.model.lives import Array

# No clock may read zero, since one that stands still would then give 0 / 0.
_AN_INSTANT_H = 1e-300


class OutOfWorkError(Exception):
    """A batch has used up its work before all of its histories ended."""


@dataclass
class Effort:
    """The random numbers of a batch, and the nominal seconds that it has taken and may take."""

    random: np.random.Generator
    limit_s: float
    step_cost: tuple[float, float]
    spent_s: float = 0.0

    def charge(self, histories: int) -> None:
        self.spent_s += self.step_cost[0] + self.step_cost[1] * histories
        if self.spent_s > self.limit_s:
            raise OutOfWorkError


@dataclass(slots=True)
class _State:
    """The last axis of each array is the history. An array that the model has no use for has no rows."""

    number: Indices
    now_h: Array
    left_h: Array
    broken: Flags  # By the block's own failure.
    uncovered: Flags
    jammed: Flags  # For each culprit of each switch: its failure was followed by a failed takeover.
    life_h: Array  # The age at which the clock runs out.
    load: Array  # For ageing blocks under load sharing: the factor on the hazard when that life was drawn.
    chain_state: Indices
    failed: Flags  # Of blocks, chains and groups.
    unsafe: Flags
    down: Flags


class Histories:
    """Call `next_event_h`, `keep` those to go on with, then `advance`."""

    def __init__(self, plan: Plan, size: int, effort: Effort) -> None:
        self.plan, self.effort, self.random = plan, effort, effort.random
        blocks, laws = plan.block_count, plan.lifetimes
        ends = np.cumsum([0, *(len(switch.culprits) for switch in plan.switches.values())]).tolist()
        self._jam_rows = dict(zip(plan.switches, map(slice, ends, ends[1:]), strict=False))
        self._timing: tuple[Array, Array, Array] | None = None
        self.state = state = _State(
            number=np.arange(size),
            now_h=np.zeros(size),
            left_h=np.full((plan.clock_count, size), np.inf),
            broken=np.zeros((blocks, size), bool),
            uncovered=np.zeros((blocks if plan.may_be_uncovered else 0, size), bool),
            jammed=np.zeros((ends[-1], size), bool),
            life_h=np.zeros((blocks if laws.any_age else 0, size)),
            load=np.ones((len(plan.loaded_ageing), size)),
            chain_state=np.repeat(plan.chains.initial[:, None], size, axis=1),
            failed=np.zeros((plan.row_count, size), bool),
            unsafe=np.zeros(size, bool),
            down=np.zeros(size, bool),
        )
        mortal = np.flatnonzero(laws.can_fail)
        hazards = self.random.standard_exponential((len(mortal), size))
        if laws.any_age:
            state.left_h[mortal] = laws.age_at(np.repeat(mortal, size), hazards.ravel()).reshape(-1, size)
            state.life_h[:] = state.left_h[:blocks]
        else:
            state.left_h[mortal] = hazards * laws.scale_h[mortal, None]
        state.left_h[blocks:] = plan.chains.draw_stays(state.chain_state, self.random)
        self._break_at_random(laws.failed_at_start)
        self._settle()

    def __len__(self) -> int:
        return len(self.state.number)

    def _break_at_random(self, chances: Array) -> None:
        plan, state = self.plan, self.state
        rows = np.flatnonzero(chances)
        which, columns = np.nonzero(self.random.random((len(rows), len(self))) < chances[rows, None])
        rows = rows[which]
        state.broken[rows, columns] = True
        state.left_h[rows, columns] = self.random.standard_exponential(len(rows)) * plan.mttr_h[rows]
        if plan.may_be_uncovered:
            state.uncovered[rows, columns] = self.random.random(len(rows)) >= plan.coverage[rows]

    def start_in_the_long_run(self, failed_shares: Array, chain_shares: Array | None) -> None:
        """Gives blocks and chains the state that a random moment, long after the start, finds them in."""
        plan, state, blocks = self.plan, self.state, self.plan.block_count
        if plan.lifetimes.any_age:
            plan.lifetimes.draw_lives_in_progress(state.life_h, self.random)
            ageing = np.flatnonzero(plan.lifetimes.ages)
            state.left_h[ageing] = state.life_h[ageing] * self.random.random((len(ageing), len(self)))
        self._break_at_random(failed_shares)
        if len(plan.chains) and chain_shares is not None:
            state.chain_state = plan.chains.draw_from(chain_shares, len(self), self.random)
            state.left_h[blocks:] = plan.chains.draw_stays(state.chain_state, self.random)
        if plan.chains.discrete:
            steps_h = plan.chains.step_h[state.chain_state]
            moment_h = self.random.random(len(self)) * 1000 * steps_h.max()
            state.left_h[blocks:] -= np.where(steps_h > 0, moment_h % steps_h, 0)
        self._settle()

    def _settle(self, before: Flags | None = None, fired: Flags | None = None) -> None:
        """Works out all that follows from the blocks and chains."""
        plan, state = self.plan, self.state
        self.effort.charge(len(self))
        np.maximum(state.left_h, _AN_INSTANT_H, out=state.left_h)
        state.failed[: plan.block_count] = state.broken
        state.unsafe = np.logical_or.reduce(state.uncovered)
        if len(plan.chains):
            state.failed[plan.block_count : plan.clock_count] = plan.chains.down[state.chain_state]
            state.unsafe |= plan.chains.unsafe[state.chain_state].any(axis=0)
        spread_causes(plan, state.failed)
        if before is not None and fired is not None:
            self._take_over(before, fired)
        evaluate_groups(plan, state.failed, {row: state.jammed[rows] for row, rows in self._jam_rows.items()})
        state.down = state.failed[plan.top] | state.unsafe
        self._timing = None

    def _take_over(self, before: Flags, fired: Flags) -> None:
        state = self.state
        for switch in self.plan.switches.values():
            worked, failed = ~before[switch.members], state.failed[switch.members]
            waited = after_the_first(worked, switch.running)
            takeovers = np.minimum(count(worked & ~waited & failed), count(waited & ~failed))
            missed = self.random.random(len(self)) >= (switch.chance ** np.arange(len(failed) + 1))[takeovers]
            jammed = state.jammed[self._jam_rows[switch.row]]
            jammed |= fired[switch.culprits] & missed
            jammed &= state.broken[switch.culprits]

    def _speeds(self) -> Array:
        plan, state, blocks = self.plan, self.state, self.plan.block_count
        speeds = wear_factors(plan, state.failed) if plan.pacers else np.ones(state.left_h.shape)
        if len(plan.loaded_ageing):
            self._put_load_on_hazard(speeds)
        for halt in plan.halts:
            halted = state.failed[halt.row] | plan.chains.unsafe[state.chain_state[halt.chains]].any(axis=0)
            if plan.may_be_uncovered:
                halted |= state.uncovered[halt.blocks].any(axis=0)
            speeds[halt.blocks] *= ~halted
        if plan.repairs and (plan.pacers or plan.halts):
            np.putmask(speeds[:blocks], state.broken, 1.0)
        for crews, served in plan.crews:
            speeds[served] *= ~after_the_first(state.broken[served], crews)
        return speeds

    def _put_load_on_hazard(self, speeds: Array) -> None:
        """Load multiplies a hazard and leaves the age alone, so a change of load moves the end of a life."""
        state, laws, loaded = self.state, self.plan.lifetimes, self.plan.loaded_ageing
        ageing_speeds = wear_factors(self.plan, state.failed, with_load=False)[loaded]
        load = np.where(ageing_speeds > 0, speeds[loaded] / ageing_speeds, state.load)
        speeds[loaded] = ageing_speeds
        which, columns = np.nonzero((load != state.load) & ~state.broken[loaded])
        rows = loaded[which]
        age_h = np.maximum(state.life_h[rows, columns] - state.left_h[rows, columns], 0)
        more = self.random.standard_exponential(len(rows)) / load[which, columns]
        life_h = laws.age_at(rows, laws.cumulative_hazard(rows, age_h) + more)
        state.life_h[rows, columns] = life_h
        state.left_h[rows, columns] = np.maximum(life_h - age_h, _AN_INSTANT_H)
        # A repair draws the next life with no load.
        state.load = np.where(state.broken[loaded], 1.0, load)

    def next_event_h(self) -> Array:
        """The hours until each history's next event, which is infinite when nothing more can happen."""
        if self._timing is None:
            speeds = np.empty((0, len(self))) if self.plan.independent else self._speeds()
            waits_h = self.state.left_h / speeds if len(speeds) else self.state.left_h
            self._timing = speeds, waits_h, waits_h.min(axis=0, initial=np.inf)
        return self._timing[2]

    def select(self, wanted: Flags) -> _State:
        columns = np.flatnonzero(wanted)
        return _State(*(getattr(self.state, field.name).take(columns, axis=-1) for field in fields(_State)))

    def keep(self, wanted: Flags) -> None:
        if wanted.all():
            return
        self.state = self.select(wanted)
        if self._timing is not None:
            columns = np.flatnonzero(wanted)
            speeds, waits_h, next_h = (each.take(columns, axis=-1) for each in self._timing)
            self._timing = speeds, waits_h, next_h

    def run_clocks(self, hours: Array) -> None:
        """Lets time pass, which must not go beyond the next event."""
        assert self._timing is not None
        speeds = self._timing[0]
        self.state.left_h -= speeds * hours if len(speeds) else hours
        self.state.now_h += hours

    def advance(self) -> None:
        """Takes each history through its next event."""
        hours = self.next_event_h()
        assert self._timing is not None
        fired = self._timing[1] <= hours
        self.run_clocks(hours)
        if self.plan.chains.discrete:
            # Chains that keep one beat move together, whatever rounding has done to their clocks.
            chains = slice(self.plan.block_count, None)
            fired[chains] |= self.state.left_h[chains] < 1e-6 * self.plan.chains.step_h[self.state.chain_state]
        self._fire(fired)

    def _fire(self, fired: Flags) -> None:
        plan, state, blocks = self.plan, self.state, self.plan.block_count
        before = state.failed[: plan.clock_count].copy() if plan.switches else None
        state.broken ^= fired[:blocks]
        cells = np.flatnonzero(fired[:blocks])
        if plan.repairs or plan.may_be_uncovered:
            rows, broken = cells // len(self), state.broken.take(cells)
        if plan.repairs:
            hazards = self.random.standard_exponential(len(cells))
            left_h = np.where(broken, hazards * plan.mttr_h[rows], plan.lifetimes.age_at(rows, hazards))
            state.left_h.put(cells, left_h)
            if plan.lifetimes.any_age:
                state.life_h.put(cells, left_h)
        else:
            state.left_h.put(cells, np.inf)
        if plan.may_be_uncovered:
            state.uncovered.put(cells, broken & (self.random.random(len(cells)) >= plan.coverage[rows]))
        if len(plan.chains):
            cells = np.flatnonzero(fired[blocks:])
            targets = plan.chains.draw_targets(state.chain_state.take(cells), self.random)
            state.chain_state.put(cells, targets)
            state.left_h[blocks:].put(cells, plan.chains.draw_stays(targets, self.random))
        self._settle(before, fired)

    def is_as_new(self) -> Flags:
        state = self.state
        same: Any = (state.chain_state == self.plan.chains.initial[:, None]).all(axis=0)
        as_new: Flags = same & ~state.broken.any(axis=0)
        return as_new

    def failure_intensity(self, parts: Sequence[_State], hours: float) -> Array:
        """For unrepaired histories that are up, with no event before `hours`: their rate of system failure then.

        One event is forced, chosen in proportion to the hazards. The result is their sum if the system then fails,
        and else zero, which is right on average.
        """
        plan = self.plan
        joined = (np.concatenate([getattr(part, field.name) for part in parts], axis=-1) for field in fields(_State))
        self.state, self._timing = _State(*joined), None
        self.effort = replace(self.effort, limit_s=np.inf)
        self.next_event_h()
        self.run_clocks(np.maximum(hours - self.state.now_h, 0))
        state, laws = self.state, plan.lifetimes
        speeds = self._speeds()
        rates = np.empty(state.left_h.shape)
        rates[: plan.block_count] = 1 / laws.scale_h[:, None]
        for row in np.flatnonzero(laws.ages).tolist():
            rates[row] = laws.hazard(row, np.maximum(state.life_h[row] - state.left_h[row], 0))
        rates[plan.loaded_ageing] *= state.load
        rates[: plan.block_count][state.broken] = 0
        rates[plan.block_count :] = plan.chains.leaving[state.chain_state]
        rates = np.where(speeds > 0, rates * speeds, 0)
        waits_h = self.random.standard_exponential(rates.shape) / rates
        self._fire((waits_h <= waits_h.min(axis=0, initial=np.inf)) & (rates > 0))
        return np.where(state.down, rates.sum(axis=0), 0)
