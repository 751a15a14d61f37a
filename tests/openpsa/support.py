"""Small Open-PSA texts, and two independent ways to their probability: enumeration and SCRAM."""

import itertools
import math
import re
import shutil
import subprocess

import networkx as nx
import numpy as np
import pytest

from registry.formats.openpsa import at_time, read_openpsa
from registry.graph.assemble import assemble
from registry.graph.schema import blocks, bottom_up
from registry.model.catalog import Overlay

needs_scram = pytest.mark.skipif(shutil.which("scram") is None, reason="SCRAM is not installed")
TIME = "<system-mission-time/>"


def numbers(*values):
    return "".join(each if isinstance(each, str) else f'<float value="{each}"/>' for each in values)


def call(tag, *values):
    return f"<{tag}>{numbers(*values)}</{tag}>"


def events(names):
    return "".join(f'<event name="{name}"/>' for name in names)


def basic(**laws):
    return "".join(
        f'<define-basic-event name="{name}">{numbers(law)}</define-basic-event>' for name, law in laws.items()
    )


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def tree(*definitions):
    return (
        '<opsa-mef>\n<define-fault-tree name="tree">\n' + "\n".join(definitions) + "\n</define-fault-tree></opsa-mef>"
    )


def read(*texts):
    return read_openpsa([(f"file{number}.xml", text.encode()) for number, text in enumerate(texts, 1)])


def graph_from(*texts, system=None):
    systems = read(*texts).systems
    return assemble(Overlay(None, [], systems), system or systems[0].name)


def _is_failed(graph, node, failed, own):
    data, members = graph.nodes[node], list(graph[node])
    count = sum(failed[member] for member in members)
    match data["kind"]:
        case "block":
            return own[node] or count > 0
        case "series" | "or":
            return count > 0
        case "parallel" | "and":
            return count == len(members)
        case "k_of_n" | "standby":
            return len(members) - count < data["k"]
        case "at_least":
            return count >= data["k"]
        case "not":
            return count == 0
        case "xor":
            return count == 1
        case "house":
            return data["occurred"]
    working = nx.DiGraph(link for link in data["links"] if not any(failed.get(end) for end in link))
    working.add_nodes_from(["in", "out"])
    return not nx.has_path(working, "in", "out")


def enumerated(graph, hours=None):
    hours = hours or graph.graph["mission_h"]
    graph, _ = at_time(graph, hours)
    chances = {name: float(data["life"].at(np.array([hours])).failed[0]) for name, data in blocks(graph)}
    order, total = bottom_up(graph), 0.0
    for states in itertools.product([False, True], repeat=len(chances)):
        own, failed = dict(zip(chances, states, strict=True)), {}
        for node in order:
            failed[node] = _is_failed(graph, node, failed, own)
        if failed[graph.graph["top"]]:
            total += math.prod(chance if own[name] else 1 - chance for name, chance in chances.items())
    return total


def scram(folder, text, *options):
    (folder / "scram.xml").write_text(text, encoding="utf-8")
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", *options, "scram.xml"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    (probability,) = re.findall(r'<sum-of-products [^>]*probability="([^"]+)"', done.stdout)
    return float(probability)
