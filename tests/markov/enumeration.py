"""A slow reference that shares no code with the package: one block at a time, in 60-digit arithmetic.

A state is a frozenset of (block, uncovered, the standby groups whose takeover failed with it).
"""

from decimal import Decimal, localcontext
from itertools import pairwise, product

import networkx as nx
import numpy as np

from registry.model.lives import Fixed


class Enumeration:
    def __init__(self, graph, repair):
        self.graph, self.repair, self.top = graph, repair, graph.graph["top"]
        self.nodes = dict(graph.nodes(data=True))
        self.members = {name: list(graph[name]) for name in graph}
        self.below = {name: nx.descendants(graph, name) for name in graph}
        self.routes = {name: list(nx.all_simple_paths(graph, self.top, name)) for name in graph}
        self.blocks = [name for name, data in self.nodes.items() if data["kind"] == "block"]
        start = self.first_states()
        self.states, self.rates = list(start), {}
        number = {state: index for index, state in enumerate(self.states)}
        for index, state in enumerate(self.states):
            for target, rate in self.moves(state):
                if rate > 0:
                    if target not in number:
                        number[target] = len(self.states)
                        self.states.append(target)
                    self.rates[index, number[target]] = rate
        self.start = np.array([start.get(state, 0.0) for state in self.states])
        self.unsafe = np.array([any(uncovered for _, uncovered, _ in state) for state in self.states])
        self.up = np.array([not self.failed(self.top, state) for state in self.states]) & ~self.unsafe

    def first_states(self):
        choices = []
        for name in self.blocks:
            if isinstance(life := self.nodes[name]["life"], Fixed):
                chance, coverage = life.probability, self.nodes[name].get("coverage", 1)
                ways = [(None, 1 - chance), ((name, False, ()), chance * coverage)]
                choices.append([*ways, ((name, True, ()), chance * (1 - coverage))])
        draws = {frozenset(way for way, _ in draw if way): np.prod([p for _, p in draw]) for draw in product(*choices)}
        return {state: chance for state, chance in draws.items() if chance}

    def failed(self, name, state):
        data, members = self.nodes[name], self.members[name]
        lost = [member for member in members if self.failed(member, state)]
        match data["kind"]:
            case "block":
                return bool(lost) or any(block == name for block, _, _ in state)
            case "series" | "or":
                return bool(lost)
            case "parallel" | "and":
                return lost == members
            case "k_of_n" | "standby":
                return len(members) - len(lost) < data["k"] or any(name in groups for _, _, groups in state)
            case "at_least":
                return len(lost) >= data["k"]
            case "not":
                return not lost
            case "xor":
                return len(lost) == 1
        links = nx.DiGraph(link for link in data["links"] if not set(link) & set(lost))
        links.add_nodes_from(["in", "out"])
        return not nx.has_path(links, "in", "out")

    def working(self, group, state):
        return [member for member in self.members[group] if not self.failed(member, state)]

    def stress(self, name, state):
        for group, data in self.nodes.items():
            unsafe = any(uncovered and block in self.below[group] for block, uncovered, _ in state)
            if data.get("halt_when_down") and name in self.below[group] and (unsafe or self.failed(group, state)):
                return 0
        if "common_cause_of" in self.nodes[name]:
            name = name.rpartition("/")[0] or self.top
        return max((self.along(route, state) for route in self.routes[name]), default=1)

    def along(self, route, state):
        factor = 1
        for group, member in pairwise(route):
            data, working = self.nodes[group], self.working(group, state)
            if data["kind"] == "standby" and member in working[data["running"] :]:
                factor *= data["dormancy"]
            if member in working:
                factor *= data.get("load_sharing", 1) ** (len(self.members[group]) - len(working))
        return factor

    def moves(self, state):
        broken = {entry[0]: entry for entry in state}
        for name in self.blocks:
            data = self.nodes[name]
            if name in broken or isinstance(data["life"], Fixed):
                continue
            rate, coverage = data["life"].rate_per_h * self.stress(name, state), data.get("coverage", 1)
            struck, takeovers = set(data.get("common_cause_of", [name])), []
            for group, about in self.nodes.items():
                if about["kind"] == "standby":
                    working, running = self.working(group, state), about["running"]
                    count = min(len(set(working[:running]) & struck), len(set(working[running:]) - struck))
                    takeovers.append([((), about["switch"] ** count), ((group,), 1 - about["switch"] ** count)])
            for (uncovered, share), *ways in product([(False, coverage), (True, 1 - coverage)], *takeovers):
                groups = sum((groups for groups, _ in ways), ())
                yield state | {(name, uncovered, groups)}, rate * share * float(np.prod([p for _, p in ways]))
        waiting = set()
        for crews in self.graph.graph["crews"]:
            waiting.update([name for name in crews.blocks if name in broken][crews.count :])
        for name, entry in broken.items():
            if self.repair and "mttr_h" in self.nodes[name] and name not in waiting:
                yield state - {entry}, 1 / self.nodes[name]["mttr_h"]

    def after(self, start, hours, moving=None):
        """Probabilities by the series of the matrix exponential in long doubles. Only `moving` states are left."""
        size = len(self.states)
        edges = [(*edge, rate) for edge, rate in self.rates.items() if moving is None or moving[edge[0]]]
        sources, targets = (np.array([edge[side] for edge in edges], dtype=int) for side in (0, 1))
        rates = np.array([edge[2] for edge in edges], dtype=np.longdouble) * hours
        leaving = np.zeros(size, dtype=np.longdouble)
        np.add.at(leaving, sources, rates)
        shift = leaving.max()
        term = start.astype(np.longdouble)
        total = term.copy()
        for order in range(1, int(shift + 12 * shift**0.5) + 40):
            moved = term * (shift - leaving)
            np.add.at(moved, targets, term[sources] * rates)
            total += (term := moved / order)
        return (total * np.exp(-shift)).astype(float)

    def time_in(self, kept, arrivals):
        """Mean times in the `kept` states, by ordinary Gaussian elimination."""
        with localcontext(prec=60):
            rows = {state: {state: Decimal(0)} for state in np.flatnonzero(kept).tolist()}
            right = {state: Decimal(float(arrivals[state])) for state in rows}
            for (source, target), rate in self.rates.items():
                if source in rows:
                    rows[source][source] += Decimal(rate)
                    if target in rows:
                        rows[target][source] = -Decimal(rate)
            order = list(rows)
            for index, pivot in reversed(list(enumerate(order))):
                for state in order[:index]:
                    if pivot in rows[state]:
                        factor = rows[state].pop(pivot) / rows[pivot][pivot]
                        right[state] -= factor * right[pivot]
                        for column, value in rows[pivot].items():
                            if column != pivot:
                                rows[state][column] = rows[state].get(column, 0) - factor * value
            times = {}
            for state in order:
                known = sum(value * times[column] for column, value in rows[state].items() if column != state)
                times[state] = (right[state] - known) / rows[state][state]
        return np.array([float(times.get(state, 0)) for state in range(len(self.states))])

    def flow(self, chances, sources, targets):
        """The flow from the `sources` into each of the `targets`."""
        flow = np.zeros(len(self.states))
        for (source, target), rate in self.rates.items():
            flow[target] += chances[source] * rate * (sources[source] and targets[target])
        return flow

    def long_run(self):
        """Each draw of the fixed probabilities has a closed class of its own."""
        homes, everywhere = self.start > 0, np.ones(len(self.states), dtype=bool)
        shares = np.zeros(len(self.states))
        for home in np.flatnonzero(homes):
            at_home = np.arange(len(self.states)) == home
            times = self.time_in(~homes, self.flow(at_home * 1.0, at_home, everywhere)) + at_home
            shares += self.start[home] * times / times.sum()
        return shares


def measures_of(graph, hours, most_states=None):
    """Every measure that the enumeration can give; None for a system with more than `most_states` states."""
    once, repaired = Enumeration(graph, repair=False), Enumeration(graph, repair=True)
    if most_states and len(repaired.states) > most_states:
        return None
    coherent = not any(kind in ("not", "xor") for _, kind in graph.nodes(data="kind"))
    first = once.after(once.start, hours, once.up)
    now = first if coherent else once.after(once.start, hours)
    found = {"reliability": now[once.up].sum(), "unreliability": now[~once.up].sum()}
    if any(coverage is not None for _, coverage in graph.nodes(data="coverage")):
        found |= {"unsafety": first[once.unsafe].sum(), "safety": first[~once.unsafe].sum()}
    if coherent:
        found["density_per_h"] = once.flow(first, once.up, ~once.up).sum()
    ends = coherent and not any(once.up[state] and all(state != s for s, _ in once.rates) for state in range(len(now)))
    if ends:
        found["mttf_h"] = once.time_in(once.up, once.start).sum()
    wearing = [data for data in once.nodes.values() if getattr(data.get("life"), "rate_per_h", 0)]
    if not any("mttr_h" in data for data in wearing):
        return found
    up = repaired.up
    first = repaired.after(repaired.start, hours, up)
    found |= {"unreliability_with_repair": first[~up].sum(), "reliability_with_repair": first[up].sum()}
    found["point_unavailability"] = repaired.after(repaired.start, hours)[~up].sum()
    if ends:
        found["mttff_h"] = repaired.time_in(up, repaired.start).sum()
    if all("mttr_h" in data for data in wearing):
        shares = repaired.long_run()
        outages = repaired.flow(shares, up, ~up)
        found |= {"availability": shares[up].sum(), "unavailability": shares[~up].sum()}
        if outages.sum():
            found["mut_h"] = shares[up].sum() / outages.sum()
            found["continuity"] = repaired.after(shares * up, hours, up)[up].sum() / shares[up].sum()
            found["maintainability"] = repaired.after(outages, hours, ~up)[up].sum() / outages.sum()
            if not repaired.start[~up].any() or len(np.flatnonzero(repaired.start)) == 1:
                found["mdt_h"] = shares[~up].sum() / outages.sum()
    return found
