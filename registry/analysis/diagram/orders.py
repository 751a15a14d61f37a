"""Orders of a module's variables. A decision diagram's size hangs on its order, and no one rule suits all trees."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain

import numpy as np

from registry.analysis.diagram.logic import Wiring

_FORCE_ROUNDS = 30
_MOST_SUPPORT_BITS = 10**9
_WIDE_GATE = 100


def _depth_first(wiring: Wiring, ranked: Callable[[int], Sequence[int]]) -> list[int]:
    """The variables as a walk from the top meets them. It takes the last of a gate's `ranked` inputs first."""
    variables, seen, waiting = [], set(), [next(reversed(wiring))]
    while waiting:
        event = waiting.pop()
        if event not in seen:
            seen.add(event)
            if event in wiring:
                waiting += ranked(event)
            else:
                variables.append(event)
    return variables


def candidate_orders(wiring: Wiring, networks: Collection[int]) -> Iterator[list[int]]:
    """The likeliest first. In that one a network's members keep their order, which was chosen for it."""
    usual = _depth_first(wiring, lambda event: wiring[event][::-1] if event in networks else wiring[event])
    yield usual
    yield _by_force(wiring, usual)
    if len(wiring) * len(usual) > _MOST_SUPPORT_BITS:
        yield _depth_first(wiring, lambda gate: sorted(wiring[gate], key=lambda each: each not in wiring))
        return
    supports = _supports(wiring, usual)
    yield _fewest_new_first(wiring, supports)
    yield _largest_first(wiring, supports)


def _by_force(wiring: Wiring, start: list[int]) -> list[int]:
    """Aloul, Markov and Sakallah's FORCE: each event moves to the centre of the gates that it belongs to."""
    numbers = {event: number for number, event in enumerate(chain(start, wiring))}
    places = [float(place) for place in range(len(start))]
    for inputs in wiring.values():
        places.append(sum(places[numbers[each]] for each in inputs) / len(inputs))
    ties = [(number, numbers[each]) for number, gate in enumerate(wiring) for each in (gate, *wiring[gate])]
    gates, events = np.array(ties).T.copy()
    gate_sizes, event_sizes, positions = np.bincount(gates), np.bincount(events), np.array(places)
    for _ in range(_FORCE_ROUNDS):
        centres = np.bincount(gates, positions[events]) / gate_sizes
        pulls = np.bincount(events, centres[gates]) / event_sizes
        positions[pulls.argsort(kind="stable")] = np.arange(len(positions))
    return [start[number] for number in positions[: len(start)].argsort().tolist()]


def _supports(wiring: Wiring, variables: list[int]) -> dict[int, int]:
    """The variables under each event, as bits."""
    supports = {event: 1 << number for number, event in enumerate(variables)}
    for gate, inputs in wiring.items():
        supports[gate] = 0
        for each in inputs:
            supports[gate] |= supports[each]
    return supports


def _fewest_new_first(wiring: Wiring, supports: dict[int, int]) -> list[int]:
    """Depth first, always into the input that brings the fewest variables not yet placed."""
    order, unplaced = [], supports[next(reversed(wiring))]
    path = [[next(reversed(wiring))]]

    def new_variables(event: int) -> int:
        return (supports[event] & unplaced).bit_count()

    while path:
        if not (rest := path[-1]):
            path.pop()
            continue
        if len(rest) <= _WIDE_GATE:
            rest.sort(key=new_variables, reverse=True)
        if supports[event := rest.pop()] & unplaced:
            if event in wiring:
                path.append(sorted(wiring[event], key=new_variables, reverse=True))
            else:
                order.append(event)
                unplaced ^= supports[event]
    return order


def _largest_first(wiring: Wiring, supports: dict[int, int]) -> list[int]:
    """Depth first, into the input with the most variables under it; of equals, the most used."""
    uses = Counter(chain.from_iterable(wiring.values()))
    return _depth_first(wiring, lambda gate: sorted(wiring[gate], key=lambda e: (supports[e].bit_count(), uses[e])))
