"""A system as a tree of text lines."""

from registry.model.catalog import Catalog
from registry.model.parts import Part
from registry.model.structure import Group
from registry.model.systems import Block, System

# Past this, indentation says nothing; the gate is then continued at the left margin.
_DEEPEST = 24

_Entry = tuple[System, str | Group, int]


def outline(catalog: Catalog, system: System, depth: int) -> list[str]:
    """`depth` counts the levels of systems that are opened. A gate or system that is met again is not reopened."""
    catalog.prefetch(block.part for block in system.blocks.values() if block.part)
    tree = _Outline(catalog)
    tree.roots = [(system, each, depth) for each in _tops(system)]
    lines = _chain_lines(system)
    while tree.roots:
        lines += tree.lines(tree.roots.pop(0), "", "")
    if unused := system.unused_items:
        lines.append(f"not used: {', '.join(unused)}")
    return lines


def _tops(system: System) -> list[str | Group]:
    if system.markov is not None:
        return []
    return [
        system.fault_tree.top if system.fault_tree else system.rbd or Group(kind="series", members=tuple(system.blocks))
    ]


def _chain_lines(system: System) -> list[str]:
    if system.markov is None:
        return []
    plain = system.markov.to_plain()
    start = system.markov.initial or next(iter(system.markov.states))
    lines = [f"step: {plain['step']}"] if "step" in plain else []
    lines += [f"{name} = {_words(value)}" for name, value in plain.get("parameters", {}).items()]
    leaving: dict[str, list[str]] = {}
    for (source, target), formula in system.markov.transitions.items():
        leaving.setdefault(source, []).append(f"  -> {target}: {formula}")
    for state, status in system.markov.states.items():
        lines += [f"{state} ({status}{', initial' if state == start else ''})", *leaving.get(state, ())]
    return lines


def _words(value: object) -> str:
    return ", ".join(f"{key} {_words(each)}" for key, each in value.items()) if isinstance(value, dict) else str(value)


def _law(part: Part) -> str:
    if part.law is None:
        return "unrated"
    written = part.to_plain()[part.law]
    if part.law in ("mil217", "parts_count", "prediction"):
        return f"{part.law} {written.get('model') or written.get('type')}{' (estimate)' if part.estimate else ''}"
    return str(written) if part.law == "rate" else f"{part.law} {_words(written)}"


class _Outline:
    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self.roots: list[_Entry] = []
        self.opened: set[tuple[str, str | None]] = set()

    def lines(self, entry: _Entry, lead: str, indent: str) -> list[str]:
        system, member, _ = entry
        is_gate = isinstance(member, str) and system.fault_tree is not None and member in system.fault_tree.gates
        if is_gate and len(indent) > 3 * _DEEPEST and (system.name, member) not in self.opened:
            self.roots.append(entry)
            return [f"{lead}{member} (continued below)"]
        label, children = self._open(entry)
        lines = [lead + label]
        for index, child in enumerate(children):
            branch, stem = ("└─ ", "   ") if index == len(children) - 1 else ("├─ ", "│  ")
            lines += self.lines(child, indent + branch, indent + stem)
        return lines

    def _first_time(self, system: str, gate: str | None) -> bool:
        first = (system, gate) not in self.opened
        self.opened.add((system, gate))
        return first

    def _open(self, entry: _Entry) -> tuple[str, list[_Entry]]:
        system, member, depth = entry
        if isinstance(member, Group):
            return _group_label(system, member), [
                (system, each, depth) for each in member.members or member.own_names()
            ]
        if system.fault_tree is not None and member in system.fault_tree.gates:
            if not self._first_time(system.name, member):
                return f"{member} (see above)", []
            label, children = self._open((system, system.fault_tree.gates[member], depth))
            return f"{member}: {label}", children
        block = system.blocks.get(member) or system.blocks[member.rpartition(".")[0]]
        label = self._block_label(member, block)
        if block.system is None or depth <= 1:
            return label, []
        inner = self.catalog.system(block.system)
        if not self._first_time(inner.name, None):
            return f"{label} (see above)", []
        return label, [(inner, each, depth - 1) for each in _tops(inner)]

    def _block_label(self, name: str, block: Block) -> str:
        copies = f" ({block.copies} copies)" if block.copies and name == block.name else ""
        times = f"{block.quantity:,} x " if block.quantity > 1 else ""
        plain = block.to_plain()
        if block.system is not None:
            details = [f"{times}system {block.system}"]
        else:
            part = block.resolve(None if block.part is None else self.catalog.part(block.part))
            details = [f"{times}{block.part}", _law(part)] if block.part else [times + _law(part)]
            plain |= part.to_plain()
        keys = ("mttr", "coverage", "environment", "temperature", "temperature_rise", "neutron_flux")
        return f"{name}{copies}: {', '.join(details + [f'{key} {plain[key]}' for key in keys if key in plain])}"


def _group_label(system: System, group: Group) -> str:
    count = sum(len(system.expand(each)) or 1 if isinstance(each, str) else 1 for each in group.members)
    options = {key: value for key, value in group.options().items() if key not in ("k", "description", "extra")}
    label = {
        "parallel": f"parallel, 1 of {count} needed",
        "k_of_n": f"{group.k} of {count} needed",
        "standby": f"standby, {group.k or 1} of {count} needed",
        "at_least": f"at least {group.k} of {count}",
        "house": f"house event, {'occurred' if group.occurred else 'not occurred'}",
    }.get(group.kind, group.kind)
    if group.links:
        label = f"network {'; '.join(group.to_plain()['network'])}"
    return ", ".join(filter(None, (label, _words(options), group.description)))
