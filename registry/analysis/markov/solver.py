"""One chain's answers, each from the whole chain if it fits the budget and else from a truncation with a bound."""

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from registry.analysis.markov.budget import Budget, TooManyStatesError
from registry.analysis.markov.chain import CUT, DOWN, UNSAFE, UP, Chain
from registry.analysis.markov.generation import Generated, generate
from registry.analysis.markov.longrun import long_run, time_spent, tours
from registry.analysis.markov.pooling import Pooled, pooled_chains
from registry.analysis.markov.space import Space, read_nested
from registry.analysis.markov.subsystem import Subsystem
from registry.analysis.markov.transient import Transient
from registry.model.lives import Array

Answer = TypeVar("Answer")

# Truncation goes deeper until the bound is _TIGHT, or _ENOUGH once that takes more than _QUICK_STATES.
_TIGHT, _ENOUGH, _QUICK_STATES = 1e-10, 1e-6, 50_000
# A bound wider than this share of the value is no answer.
USEFUL = 0.05
_PROBE_STATES = 20_000
# A bound this narrow is within the solvers' own rounding, so the figure is as exact as one from the whole chain.
ROUNDING = 1e-13
# Below this sum of rate times MTTR, a few failures at once are all that a large chain is likely to need for that.
_LIGHT_LOAD = 0.01


class Estimate(NamedTuple):
    """The truth is within a factor 1 + `slack` of `value`."""

    value: float
    slack: float = 0.0

    @classmethod
    def give_or_take(cls, value: float, error: float) -> "Estimate":
        return cls(value, error / (value - error) if error < value else math.inf if error else 0.0)

    def over(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value / other.value, compounded([self.slack, other.slack]))


def compounded(slacks: list[float]) -> float:
    return math.expm1(min(sum(map(math.log1p, slacks)), 700))


def share(missing: float, known: float) -> float:
    return missing / known if known > 0 else math.inf if missing else 0.0


class Standing(NamedTuple):
    """At each time: three chances, and the flows per hour from up to down, up to unsafe and down to unsafe."""

    up: Array
    down: Array
    unsafe: Array
    failing: Array
    endangering: Array
    worsening: Array


class Snapshot(NamedTuple):
    """A standing at one time or in the long run, with the most that truncation can hide of a chance and of a flow."""

    standing: Standing
    missing: float = 0.0
    missing_flow: float = 0.0

    def slack(self, apart: bool = False) -> float:
        """The relative bound on each figure. With `apart`, on safe and unsafe failure each by itself."""
        up, down, unsafe, failing, endangering, _ = (float(side[0]) for side in self.standing)
        chance = min(up, down, unsafe) if apart else min(up, down + unsafe)
        flow = min(failing, endangering) if apart else failing + endangering
        return max(share(self.missing, chance), share(self.missing_flow, flow))


def _readings(chain: Chain, flows: bool) -> Array:
    """The rows that turn state probabilities into a Standing."""
    rows = np.zeros((len(Standing._fields), chain.size))
    up, down, unsafe = rows[:3] = [chain.status == status for status in (UP, DOWN, UNSAFE)]
    if flows:
        rows[3] = up * chain.rate_into(down)
    if flows and unsafe.any():
        rows[4:] = rows[:2] * chain.rate_into(unsafe)
    return rows


def course(chain: Chain, budget: Budget, stops: bool, flows: bool = True) -> Callable[[Array], tuple[Standing, Array]]:
    """The standing over time, and the chance of having left by truncation. With `stops` a failure is for good."""
    if stops:
        already = chain.start @ (chain.status == DOWN), chain.start @ (chain.status == UNSAFE)
        chain = chain.within(chain.status == UP)
    readings = _readings(chain, flows and not stops)
    if stops and flows:
        readings[3:5] = chain.exits[:, [DOWN, UNSAFE]].T
    transient = Transient(chain, readings, budget)

    def at(hours: Array) -> tuple[Standing, Array]:
        table = transient.at(hours).T
        standing, exits = Standing(*table[: len(readings)]), table[len(readings) :]
        if stops:
            standing = standing._replace(down=already[0] + exits[DOWN], unsafe=already[1] + exits[UNSAFE])
        return standing, exits[CUT]

    return at


class Solver:
    """Keeps the chains and the long-run distributions that it has worked out. `size` is that of the largest used."""

    def __init__(self, source: Space | Chain, stops: bool) -> None:
        self.stops = stops
        self._space = source if isinstance(source, Space) else None
        self._whole = source if isinstance(source, Chain) else None
        self._truncated: dict[int, Generated] = {}
        self._settled: dict[Chain, tuple[Array, Snapshot]] = {}
        self._too_large = 0
        self.size = 0 if self._whole is None else self._whole.size
        self.depth: int | None = None
        self.pooled_depth: int | None = None

    def whole(self, budget: Budget) -> Chain:
        if self._whole is None:
            assert self._space is not None
            try:
                if budget.max_states <= self._too_large or self._surely_exceeds(budget.max_states):
                    raise TooManyStatesError(budget.max_states)
                self._whole = generate(self._space, budget).chain
            except TooManyStatesError:
                self._too_large = max(self._too_large, budget.max_states)
                raise
        self.size = self._whole.size
        return self._whole

    def probe(self, budget: Budget) -> Chain:
        """The whole chain, if it is small enough that nothing is lost by trying."""
        small = replace(budget, max_states=min(budget.max_states, _PROBE_STATES))
        try:
            return self.whole(small)
        finally:
            budget.work = small.work

    def _surely_exceeds(self, states: int) -> bool:
        """Every combination of failed blocks can be reached unless something stops or spares them."""
        assert self._space is not None
        nodes = self._space.system.nodes.values()
        free = not self.stops and not any(data.get("halt_when_down") or data["kind"] == "standby" for data in nodes)
        lumps = self._space.lumps.values()
        return free and math.prod(lump.size + 1.0 for lump in lumps if lump.rate_per_h) > states

    def _refined(
        self, budget: Budget, solve: Callable[[Chain], Answer], slack: Callable[[Answer], float], for_ever: bool = True
    ) -> Answer:
        """`for_ever` is for answers that cover all time, which need a bound on how long the chain stays cut off."""
        space = self._space
        if self._whole is not None or space is None or space.nested or space.system.restoring:
            return solve(self.whole(budget))
        fits = space.most_states <= budget.max_states
        if fits and (space.most_states <= 2 * _QUICK_STATES or self._load() > _LIGHT_LOAD):
            return solve(self.whole(budget))
        if for_ever and not math.isfinite(self._recovery(1)[0]):
            return solve(self.whole(budget))
        with suppress(TooManyStatesError):
            return solve(self.probe(budget))
        depth, best = max(self._truncated, default=1), None
        while True:
            try:
                if depth not in self._truncated:
                    self._truncated = {depth: generate(space, budget, depth)}
            except TooManyStatesError:
                break
            chain, _, beyond = self._truncated[depth]
            self.depth, self.size = depth if beyond else None, chain.size
            best = solve(chain)
            # A state has at most one way in for each failed block, so at least this many come next.
            more = beyond / (depth + 1)
            goal = ROUNDING if fits else _ENOUGH if more > _QUICK_STATES else _TIGHT
            if slack(best) <= goal or chain.size + more > (space.most_states / 8 if fits else budget.max_states):
                break
            depth += 1 if beyond > chain.size / 4 else 1 + depth // 3
        if fits and (best is None or not slack(best) <= ROUNDING):
            self.depth = None
            return solve(self.whole(budget))
        if best is None or not slack(best) <= USEFUL:
            raise TooManyStatesError(budget.max_states)
        return best

    def _or_pooled(
        self,
        budget: Budget,
        solve: Callable[[Chain], Answer],
        read: Callable[[Pooled], Answer | None],
        slack: Callable[[Answer], float],
        for_ever: bool = True,
    ) -> Answer:
        """As `_refined`, but from a chain that pools the blocks of each series where that gives a narrower bound."""
        best = None
        with suppress(TooManyStatesError):
            if slack(best := self._refined(budget, solve, slack, for_ever)) <= _ENOUGH:
                return best
        space, narrowest, last = self._space, USEFUL if best is None else slack(best), math.inf
        if space and not space.nested and not space.system.restoring and math.isfinite(self._recovery(1)[0]):
            for pooled in pooled_chains(space, budget):
                # Over ages the upper chain overflows. The lower one has then run empty, so the bound is of no use.
                with np.errstate(all="ignore"):
                    answer = read(pooled)
                if answer is None:
                    break
                if (bound := slack(answer)) < narrowest:
                    best, narrowest, self.pooled_depth, self.size = answer, bound, pooled.depth, pooled.likely.size
                if USEFUL > bound > 0.9 * last:
                    break
                last = bound
        if best is None:
            raise TooManyStatesError(budget.max_states)
        return best

    def _load(self) -> float:
        """The hours of repair work that come in each hour, at most. Infinite unless all that fails is repaired."""
        space = self._space
        assert space is not None
        rates = space.greatest_rates()
        load = sum((lump.mttr_h or 0.0) * lump.size * rates[name] for name, lump in space.lumps.items())
        return load if space.always_recovers else math.inf

    def _recovery(self, failed: int) -> tuple[float, float]:
        """Bounds on the mean hours, and the mean number of failures, from `failed` failed blocks until none is.

        Some crew works all that time, while new work comes in at less than `load` hours an hour: a busy period.
        """
        space = self._space
        assert space is not None
        rates = space.greatest_rates()
        lumps = [(lump.mttr_h or 0.0, lump.size, rates[name]) for name, lump in space.lumps.items() if rates[name]]
        if not (load := self._load()) < 1:
            return math.inf, math.inf
        longest = sorted((mttr_h for mttr_h, size, _ in lumps for _ in range(min(size, failed))), reverse=True)
        hours = sum(longest[:failed]) / (1 - load)
        return hours, 1 + hours * sum(size * rate for _, size, rate in lumps)

    def _settle(self, chain: Chain, budget: Budget) -> tuple[Array, Snapshot]:
        if chain not in self._settled:
            missing = missing_flow = 0.0
            if chain.leak.any():
                assert self.depth is not None
                times = tours(chain, 0, budget)[0]
                shares = times / times.sum()
                missing, missing_flow = (float(shares @ chain.leak) * most for most in self._recovery(self.depth + 1))
                missing_flow = max(missing_flow, missing * float(shares @ _readings(chain, True)[3:5].sum(axis=0)))
            else:
                shares = long_run(chain, budget)
            standing = Standing(*(_readings(chain, True) @ shares)[:, None])
            self._settled = {chain: (shares, Snapshot(standing, missing, missing_flow))}
        return self._settled[chain]

    def long_run(self, budget: Budget, apart: bool = False) -> Snapshot:
        def read(pooled: Pooled) -> Snapshot | None:
            if (toured := pooled.tours(self._recovery(pooled.depth + 1), budget)) is None:
                return None
            readings = _readings(pooled.likely, flows=True)
            standing = Standing(*(readings @ toured.likely / toured.likely.sum())[:, None])
            chance, flow = (
                toured.error(readings[1:3], toured.hidden_h),
                toured.error(readings[3:], toured.hidden_failures),
            )
            # Unlike that of a plain truncation, this error can go either way. Counted twice, it bounds the up side too.
            return Snapshot(standing, 2 * chance, 2 * flow)

        return self._or_pooled(budget, lambda chain: self._settle(chain, budget)[1], read, lambda s: s.slack(apart))

    def at(self, time_h: float, budget: Budget, apart: bool = False) -> Snapshot:
        """The chances at one time, without the flows."""

        def solve(chain: Chain) -> Snapshot:
            standing, cut = course(chain, budget, self.stops, flows=False)(np.array([time_h]))
            snapshot = Snapshot(standing, float(cut[0]))
            return self._tightened(snapshot, chain, budget) if snapshot.missing and not self.stops else snapshot

        def read(pooled: Pooled) -> Snapshot | None:
            if not pooled.follows_time:
                return None
            (likely, _), (least, _), (most, cut) = (
                course(chain, budget, self.stops, flows=False)(np.array([time_h]))
                for chain in (pooled.likely, pooled.lower, pooled.upper)
            )
            error = sum(
                np.maximum(most[side] + cut - likely[side], likely[side] - least[side])[0] for side in (DOWN, UNSAFE)
            )
            up = 1 - likely.down - likely.unsafe
            return Snapshot(likely._replace(up=up), 2 * float(error)) if up[0] > 1e-6 and error >= 0 else None

        return self._or_pooled(budget, solve, read, lambda found: found.slack(apart), for_ever=False)

    def _tightened(self, snapshot: Snapshot, chain: Chain, budget: Budget) -> Snapshot:
        """Most of what was cut off has long been repaired, and is no more likely to be down than the rest.

        Starting as new, the chance of any set of states is at most the time that a tour spends there for each hour in
        the first state.
        """
        standing = snapshot.standing
        failed = standing.down + standing.unsafe
        if failed[0] + snapshot.missing > 0.5 or not math.isfinite(self._recovery(1)[0]):
            return snapshot
        shares, settled = self._settle(chain, budget)
        ever_down = float(settled.standing.down[0] + settled.standing.unsafe[0]) + settled.missing
        missing = (settled.missing + snapshot.missing * ever_down) / float(shares[0])
        return Snapshot(standing._replace(up=1 - failed), min(missing, snapshot.missing))

    def curve(self, budget: Budget, flows: bool = True) -> Callable[[Array], Standing]:
        at = course(self.whole(budget), budget, self.stops, flows)
        return lambda hours: at(hours)[0]

    def mean_life(self, budget: Budget) -> Estimate:
        """The mean time to the first failure; infinite if that may never come."""

        def solve(chain: Chain) -> Estimate:
            started_up = float(chain.start @ (chain.status == UP))
            if not started_up:
                return Estimate(0.0)
            chain = chain.within(chain.status == UP)
            chain = chain.within(chain.reached(chain.start > 0))
            if not chain.reached(chain.leak > 0, backwards=True).all():
                return Estimate(math.inf)
            times = time_spent(chain, budget)
            hours = float(times.sum())
            if not chain.exits[:, CUT].any() or not math.isfinite(hours):
                return Estimate(hours if math.isfinite(hours) else math.inf)
            assert self.depth is not None
            _, down, unsafe, cut = (times @ chain.exits / started_up).tolist()
            if not down + unsafe:
                return Estimate(hours, math.inf)
            away_h = started_up * cut * self._recovery(self.depth + 1)[0]
            return Estimate(hours / (down + unsafe), max(cut / (down + unsafe), away_h / hours))

        def read(pooled: Pooled) -> Estimate | None:
            pooled = pooled.while_up()
            if (toured := pooled.tours(self._recovery(pooled.depth + 1), budget)) is None:
                return None
            failing = pooled.likely.exits[:, [DOWN, UNSAFE]].sum(axis=1)
            hours, failures = toured.hours, toured.span(failing, toured.hidden_failures)
            if not failures.least:
                return Estimate(0.0, math.inf)
            mean = hours.likely / failures.likely
            return Estimate(mean, max(hours.most / failures.least / mean, mean * failures.most / hours.least) - 1)

        return self._or_pooled(budget, solve, read, lambda estimate: estimate.slack)

    def continuity(self, time_h: float, budget: Budget) -> Estimate:
        """Not a number if the system is never up in the long run."""

        def solve(chain: Chain) -> Estimate:
            shares, snapshot = self._settle(chain, budget)
            if not (up := float(snapshot.standing.up[0])):
                return Estimate(math.nan)
            standing, cut = course(chain.starting_at(shares), budget, stops=True, flows=False)(np.array([time_h]))
            return Estimate.give_or_take(float(standing.up[0]) / up, (float(cut[0]) + snapshot.missing) / up)

        return self._spells(budget, solve, time_h, outages=False)

    def maintainability(self, time_h: float, budget: Budget) -> Estimate:
        """Not a number if there is no outage in the long run."""

        def solve(chain: Chain) -> Estimate:
            shares, snapshot = self._settle(chain, budget)
            up = chain.status == UP
            outages = chain.sum_by(chain.targets, (shares * up)[chain.sources] * chain.rates) * ~up
            if not (frequency := float(outages.sum())):
                return Estimate(math.nan, math.inf if snapshot.missing else 0.0)
            down = chain.starting_at(outages / frequency).within(~up)
            exits = Transient(down, np.zeros((0, down.size)), budget, floor=1e-14).at(np.array([time_h]))[0]
            return Estimate.give_or_take(float(exits[UP]), float(exits[CUT]) + snapshot.missing_flow / frequency)

        return self._spells(budget, solve, time_h, outages=True)

    def _spells(self, budget: Budget, solve: Callable[[Chain], Estimate], time_h: float, outages: bool) -> Estimate:
        def read(pooled: Pooled) -> Estimate | None:
            if not pooled.follows_time or (toured := pooled.tours(self._recovery(pooled.depth + 1), budget)) is None:
                return None
            if (pooled.likely.status == UP).all():
                return Estimate(1.0, math.inf)
            spoilt, whole = pooled.spoilt_spells(toured, time_h, budget, outages)
            # The difference from 1 loses what rounding hides.
            return Estimate.give_or_take(1 - spoilt.likely / whole.likely, spoilt.error_over(whole) + 1e-14)

        return self._or_pooled(budget, solve, read, lambda estimate: estimate.slack)


class Solvers:
    """One solver for all subsystems that differ only in their names. `used` holds each with what it served."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Solver] = {}
        self.used: dict[tuple[str, Solver], Subsystem] = {}

    def of(self, system: Subsystem, stops: bool) -> Solver:
        given, system = system, system.simplified(stops)
        key = system.shape, stops
        if key not in self._known:
            source = read_nested(system, system.top)[0] if system.chains == [system.top] else Space(system, stops)
            self._known[key] = Solver(source, stops)
        self.used[system.top, self._known[key]] = given
        return self._known[key]
