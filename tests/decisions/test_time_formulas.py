"""An Open-PSA event whose probability is a formula of the time must follow --time in every command."""

import math

import pytest

from registry import Registry
from registry.errors import UnsupportedError

TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a">
  <GLM><float value="0.01"/><float value="1e-3"/><float value="0.02"/><system-mission-time/></GLM>
</define-basic-event>
<define-basic-event name="b"><float value="0.001"/></define-basic-event>
</define-fault-tree></opsa-mef>"""
EVENT_AT_10_H = (1e-3 - (1e-3 - 0.01 * 0.021) * math.exp(-0.21)) / 0.021
TOP_AT_10_H = 1 - (1 - EVENT_AT_10_H) * 0.999


def test_each_command_takes_the_formula_at_the_time(tmp_path):
    (tmp_path / "t.xml").write_text(TREE)
    registry = Registry.from_files(tmp_path / "t.xml")
    name = registry.analyze().system
    spread = registry.uncertainty(time=10, error_factor=1.001, samples=100).measures["unreliability"]
    assert spread.percentiles["50"] == pytest.approx(TOP_AT_10_H, rel=1e-3)
    assert spread.percentiles["5"] < spread.percentiles["95"]
    assert registry.sweep(values=[10]).points[0].measures["unreliability"] == pytest.approx(TOP_AT_10_H, rel=1e-10)
    allocation = registry.allocate(time=10, measure="unreliability", target=TOP_AT_10_H)
    assert [each.ratio for each in allocation.blocks] == pytest.approx([1, 1], rel=1e-9)
    best = registry.optimize(time=10, budget=2, max_copies={"a": 2}, set={f"{name}.blocks.a.cost": 1}).chosen
    assert best.value == pytest.approx(1 - (1 - EVENT_AT_10_H**2) * 0.999, rel=1e-10)
    assert registry.compare(name, name).crossovers == []
    with pytest.raises(UnsupportedError, match="one time only"):
        registry.allocate(target="1e5 h")
