"""Records as table rows, and back. Reading skips the checks across fields, which held when the record was stored."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec
from sqlalchemy import Table

from registry.model.chains import Chain
from registry.model.fields import Plain, key_of, read_fields
from registry.model.fmea import FmeaRow, Worksheet
from registry.model.parts import Part
from registry.model.quantities import FIT
from registry.model.structure import OPTIONS, FaultTree, Group, Link
from registry.model.systems import Block, System
from registry.store import tables

# The columns of a record's own row, and its rows in other tables.
Encoded = tuple[Plain, Mapping[Table, list[Plain]]]

_PART_COLUMNS = ("cost", "description", "manufacturer", "category", "source")
_FMEA_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("item", "function", "mode", "effect", "cause", "block"), str),
    **dict.fromkeys(("severity", "occurrence", "detection"), int),
}
_NO_EDGE = dict.fromkeys(("node", "source", "target", "target_node", "label", "line"))
_encode = msgspec.json.Encoder(enc_hook=float).encode
_decode = msgspec.json.Decoder(Plain).decode


def _json(plain: Plain) -> str | None:
    return _encode(plain).decode() if plain else None


def _plain(text: str | None) -> Plain:
    return _decode(text) if text else {}


def encode_part(part: Part) -> Encoded:
    plain = part.to_plain()
    modes = [{"mode": mode, "share": share} for mode, share in plain.pop("modes", {}).items()]
    row = {column: plain.pop(column, None) for column in _PART_COLUMNS}
    rate = 1 / part.mttf if part.mttf else part.rate
    row["law"] = part.law
    row["failure_rate_fit"] = None if rate is None else float(f"{rate / FIT:.15g}")
    row["mttr_h"] = part.mttr and float(part.mttr)
    row["fields"] = _json(plain)
    return row, {tables.failure_modes: modes}


PART_READ = ("key", "name", "fields", *_PART_COLUMNS)


def decode_part(row: Sequence[Any], modes: Sequence[Any]) -> Part:
    """`row` has the columns `PART_READ`."""
    values = read_fields(Part, _plain(row[2]))
    for column, value in zip(_PART_COLUMNS, row[3:], strict=True):
        if value is not None:
            values[column] = value
    if modes:
        values["modes"] = {each.mode: each.share for each in modes}
    return Part(name=row[1], **values)


def encode_system(system: System) -> Encoded:
    plain = system.replace(blocks={}, rbd=None, fault_tree=None, description="").to_plain()
    nodes: list[Plain] = []
    edges: list[Plain] = []

    def add_group(group: Group, name: str | None) -> int:
        position = len(nodes)
        occurred = {} if group.occurred is None else {"occurred": group.occurred}
        nodes.append({"kind": group.kind, "name": name, "fields": _json(group.options() | occurred)})
        for member in group.members:
            target = {"target": member} if isinstance(member, str) else {"target_node": add_group(member, None)}
            edges.append({**_NO_EDGE, "node": position, **target})
        for link in group.links:
            step = {"source": link.source, "target": link.target, "label": link.arrow, "line": link.line}
            edges.append({**_NO_EDGE, "node": position, **step})
        return position

    if system.rbd is not None:
        add_group(system.rbd, None)
    if system.fault_tree is not None:
        plain["top"] = system.fault_tree.top
        for name, gate in system.fault_tree.gates.items():
            add_group(gate, name)
    if system.markov is not None:
        plain["markov"].pop("transitions", None)
        for name, status in plain["markov"].pop("states").items():
            nodes.append({"kind": "state", "name": name, "fields": _json({"status": status})})
        for (source, target), formula in system.markov.transitions.items():
            edges.append({**_NO_EDGE, "source": source, "target": target, "label": formula})
    row = {"view": system.view, "description": system.description or None, "fields": _json(plain)}
    blocks = [_encode_block(block) for block in system.blocks.values()]
    return row, {tables.blocks: blocks, tables.nodes: nodes, tables.edges: edges}


def _encode_block(block: Block) -> Plain:
    plain = block.to_plain()
    row = {column: plain.pop(column, None) for column in ("part", "system", "copies", "quantity")}
    return {**row, "name": block.name, "quantity": block.quantity, "fields": _json(plain)}


def _decode_block(row: Sequence[Any]) -> Block:
    *_, name, part, system, copies, quantity, fields = row
    if fields is None:
        return Block(name=name, part=part, system=system, copies=copies, quantity=quantity)
    return Block.from_plain(_plain(fields), name=name).replace(
        part=part, system=system, copies=copies, quantity=quantity
    )


def decode_system(row: Any, blocks: Sequence[Any], nodes: Sequence[Any], edges: Sequence[Any]) -> System:
    plain = _plain(row.fields)
    top, chain = plain.pop("top", None), plain.pop("markov", {})
    values = read_fields(System, plain)
    if row.view == "markov":
        values["markov"] = Chain(
            **read_fields(Chain, chain),
            states={node.name: _plain(node.fields)["status"] for node in nodes},
            transitions={(edge.source, edge.target): edge.label for edge in edges},
        )
    elif nodes:
        groups = _decode_groups(nodes, edges)
        if row.view == "fault_tree":
            gates = {node.name: groups[node.position] for node in nodes if node.name is not None}
            values["fault_tree"] = FaultTree(top=top, gates=gates)
        else:
            values["rbd"] = groups[0]
    decoded = {block.name: block for block in map(_decode_block, blocks)}
    return System(name=row.name, description=row.description or "", blocks=decoded, **values)


def _decode_groups(nodes: Sequence[Any], edges: Sequence[Any]) -> dict[int, Group]:
    members: dict[int, list[str | int]] = {}
    links: dict[int, list[Link]] = {}
    for *_, node, source, target, target_node, label, line in edges:
        if source is None:
            members.setdefault(node, []).append(target_node if target is None else target)
        else:
            links.setdefault(node, []).append(Link(source, target, label, line))
    groups: dict[int, Group] = {}
    # A group's position is before those of the groups inside it.
    for *_, position, kind, _, fields in reversed(nodes):
        options = {key: OPTIONS[key].read(value) if key in OPTIONS else value for key, value in _plain(fields).items()}
        inside = tuple(groups[each] if isinstance(each, int) else each for each in members.get(position, ()))
        groups[position] = Group(kind=kind, members=inside, links=tuple(links.get(position, ())), **options)
    return groups


def encode_worksheet(worksheet: Worksheet) -> Encoded:
    plain = worksheet.replace(rows=()).to_plain()
    plain.pop("rows", None)
    return {"system": plain.pop("system", None), "fields": _json(plain)}, {}


def encode_fmea_row(worksheet: Worksheet, position: int) -> Plain:
    plain = worksheet.rows[position].to_plain()
    row = {"fmea_key": key_of(worksheet.name), "id": str(plain.pop("id")), "position": position}
    for column, kind in _FMEA_COLUMNS.items():
        row[column] = plain.pop(column) if type(plain.get(column)) is kind else None
    return {**row, "fields": _json(plain)}


FMEA_ROW_READ = ("fmea_key", "fields", "id", *_FMEA_COLUMNS)


def decode_worksheet(row: Any, fmea_rows: Sequence[Any]) -> Worksheet:
    """`fmea_rows` have the columns `FMEA_ROW_READ`."""

    def decode_row(stored: Sequence[Any]) -> FmeaRow:
        columns = {key: value for key, value in zip(FMEA_ROW_READ[2:], stored[2:], strict=True) if value is not None}
        return FmeaRow(**columns, **read_fields(FmeaRow, _plain(stored[1])))

    values = read_fields(Worksheet, _plain(row.fields))
    return Worksheet(name=row.name, system=row.system, rows=tuple(map(decode_row, fmea_rows)), **values)
