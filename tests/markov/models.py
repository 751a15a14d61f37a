"""Small systems for the tests of chains, written out or drawn at random."""

import json
import random

from registry.analysis.markov.recording import SAFETY, WITH_REPAIR
from registry.analysis.request import Request
from registry.analysis.survival import NO_REPAIR_MEASURES
from tests.support import graph_of

ALL = NO_REPAIR_MEASURES - {"time_to_reliability_h"} | SAFETY | WITH_REPAIR


def system(inner=None, **fields):
    """The graph of the system with these fields. `inner` holds the systems that it nests."""
    return graph_of(json.dumps({"systems": {**(inner or {}), "plant": fields}}), "plant")


def unit(rate, mttr=None, **fields):
    return {"rate": f"{rate!r} /h", **({"mttr": mttr} if mttr else {}), **fields}


def chain(states, transitions, **fields):
    return system(markov={"states": states, "transitions": transitions, **fields})


def asking(*keys, time_h=100.0, **fields):
    return Request(time_h=time_h, measures=frozenset(keys or ALL), **fields)


def distinct_units(count, needed, scale=1e-5, **repair):
    blocks = {f"c{number}": unit(number * scale, number + 4) for number in range(1, count + 1)}
    return system(blocks=blocks, rbd={"k_of_n": list(blocks), "k": needed}, repair=repair)


def random_system(seed, items=5, dependent=True):
    """Mixes every dependence, with copies, shared blocks and nesting. Failures are frequent enough to simulate."""
    draw = random.Random(seed)
    repaired = draw.choice([0, 0.6, 1, 1, 1])
    inner = {}

    def maybe(chance):
        return dependent and draw.random() < chance

    def some_system(room, depth):
        blocks, counts = {}, {}
        while room > 0:
            name, copies = f"b{len(blocks)}", min(draw.choice([1, 1, 2, 3]), room)
            if depth < 2 and room >= 2 and draw.random() < 0.2:
                size, nested = draw.randint(2, min(room, 3)), f"inner{len(inner)}"
                inner[nested] = None
                inner[nested] = some_system(size, depth + 1)
                blocks[name], counts[name], room = {"system": nested}, 1, room - size
                continue
            block = unit(draw.choice([2e-3, 5e-3, 5e-3]), draw.choice([20, 20, 50]) * (draw.random() < repaired))
            if draw.random() < 0.08:
                block = {"probability": 0.1}
            if maybe(0.15):
                block["coverage"] = draw.choice([0.9, 0.5])
            blocks[name] = block | ({"copies": copies} if copies > 1 else {})
            counts[name], room = copies, room - copies

        def some_group(names, shared):
            members = []
            while names:
                size = draw.choice([1, 1, 2, 3])
                if 1 < size <= len(names) and (members or size < len(names)):
                    members.append(some_group(names[:size], [name for name in shared if name not in names[:size]]))
                else:
                    size = 1
                    members.append(names[0])
                names = names[size:]
            if (spare := [name for name in shared if name not in members]) and draw.random() < 0.15:
                members.append(draw.choice(spare))
            count = sum(counts[member] if isinstance(member, str) else 1 for member in members)
            named = all(isinstance(member, str) for member in members)
            kind = draw.choice(["series", "series", "parallel", "k_of_n", "network", *["standby"] * 2 * dependent])
            if kind == "network" and named and len(members) > 1:
                first, *rest = members
                return {"network": [f"in -> {first} -> {rest[-1]} -> out", f"in -> {' -- '.join(rest)}"]}
            group = {"series" if kind == "network" else kind: members}
            if kind in ("k_of_n", "standby"):
                group["k"] = draw.randint(1, max(count - 1, 1))
            if kind in ("parallel", "k_of_n") and maybe(0.4):
                group["load_sharing"] = draw.choice([2, 0.5])
            if kind == "standby":
                group |= {"running": min(group["k"] + maybe(0.3), count), "dormancy": draw.choice([0, 0.3, 1])}
                if named and all("system" not in blocks[member] for member in members) and maybe(0.5):
                    group["switch"] = 0.8
            return group

        names = draw.sample(list(blocks), len(blocks))
        fields = {"blocks": blocks, "rbd": some_group(names, names), "repair": {}}
        if maybe(0.4):
            fields["repair"] |= {"crews": draw.randint(1, 2), "priority": draw.sample(names, draw.randint(0, 1))}
        if maybe(0.25):
            fields["repair"]["halt_when_down"] = True
        rated = [name for name in blocks if "rate" in blocks[name]][: draw.randint(1, 2)]
        if sum(map(counts.get, rated)) > 1 and draw.random() < 0.25:
            fields["common_cause"] = [{"blocks": rated, "beta": 0.2}]
        return fields

    fields = some_system(draw.randint(2, items), 0)
    return system(inner, **fields)
