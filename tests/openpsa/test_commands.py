import math
from pathlib import Path

import pytest

from tests.openpsa.support import TIME, basic, call, events, gate, needs_scram, scram, tree
from tests.support import CASES, expected_cases


def test_a_split_model_follows_the_time_from_files_and_from_the_store(relreg):
    Path("tree.xml").write_text(tree(gate("top", call("and", events("ab")))))
    laws = basic(a=call("GLM", 0, 1e-3, 0.1, TIME), b=call("exponential", 1e-3, TIME))
    Path("data.xml").write_text(f"<opsa-mef><model-data>{laws}</model-data></opsa-mef>")
    expected = 1e-3 / 0.101 * math.expm1(-0.101 * 20) * math.expm1(-0.02)
    relreg("load", "tree.xml", "data.xml")
    for source in (["top"], ["--file", "tree.xml", "--file", "data.xml"]):
        result = relreg.json("analyze", *source, "--time", "20")
        assert result["unreliability"] == pytest.approx(expected, rel=1e-12, abs=0)
        assert result["mttf_h"] is None


@needs_scram
def test_scram_reads_what_system_export_writes(relreg, tmp_path):
    relreg("system", "export", "bridge", "--file", str(CASES / "textbook.yaml"), "-o", "bridge.xml")
    expected = expected_cases()["analyze bridge"]["unreliability"]
    assert scram(tmp_path, Path("bridge.xml").read_text()) == pytest.approx(expected, rel=1e-5, abs=0)
