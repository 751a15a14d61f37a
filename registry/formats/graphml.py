"""Writes an assembled graph as GraphML, whose attributes are plain numbers, flags and text."""

import io
import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import networkx as nx

from registry.formats.xml_text import xml_text
from registry.graph.export import ExportFormat
from registry.graph.schema import Graph, at_time

_ABOUT_THE_GRAPH = ("system", "revision", "view", "top", "mission_h", "initial", "step_h", "parameters", "notes")


def _scalar(value: object) -> str | float | bool:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, int):
        return value
    return xml_text(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def _flat(data: Mapping[str, Any]) -> dict[str, Any]:
    flat = dict(data)
    if life := flat.pop("life", None):
        flat |= {"law": type(life).__name__.lower(), **asdict(life)}
    if (chain := flat.get("chain")) is not None:
        flat["chain"] = {
            "initial": chain.graph["initial"],
            "step_h": chain.graph.get("step_h"),
            "states": dict(chain.nodes(data="status")),
            "transitions": list(chain.edges(data="value")),
        }
    return {key: _scalar(value) for key, value in flat.items() if value is not None}


def render(graph: Graph) -> bytes:
    graph, _ = at_time(graph, graph.graph["mission_h"])
    about = {key: graph.graph.get(key) for key in _ABOUT_THE_GRAPH}
    about["crews"] = [crews._asdict() for crews in graph.graph.get("crews", ())] or None
    plain = Graph(**_flat(about))
    for name, data in graph.nodes(data=True):
        plain.add_node(xml_text(name), label=xml_text(name), **_flat(data))
    for name, members in graph.adjacency():
        for position, (member, data) in enumerate(members.items(), 1):
            plain.add_edge(xml_text(name), xml_text(member), **_flat(data or {"position": position}))
    file = io.BytesIO()
    nx.write_graphml_xml(plain, file, infer_numeric_types=True)
    return file.getvalue()


EXPORT = ExportFormat((".graphml",), render)
