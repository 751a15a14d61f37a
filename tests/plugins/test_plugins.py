"""A real plug-in, installed by pip and used from the command line."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, write

MODEL = """
    parts:
      K1: {prediction: {model: acme-relay, cycles_per_day: 150}}
    systems:
      panel: {temperature: 70, blocks: {relay: {part: K1, copies: 2}}, rbd: {parallel: [relay]}}
"""


@pytest.fixture(scope="module")
def with_plugin(tmp_path_factory):
    """Runs relreg in a process that has the plug-in, and gives its JSON."""
    site = tmp_path_factory.mktemp("site")
    options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, Path(__file__).with_name("example")], check=True)

    def run(*words, status=0):
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), str(ROOT)])}
        done = subprocess.run(
            [sys.executable, "-m", "registry", *words, "--json"], env=environment, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stderr if status else json.loads(done.stdout)

    return run


def test_a_plugin_adds_a_rate_model_an_analyzer_and_a_format(relreg, with_plugin):
    (impact,) = with_plugin("load", write("panel.yaml", MODEL))["impact"]
    assert impact["mtbf_after_h"] == pytest.approx(1.5 / 200e-9)
    analysis = with_plugin("analyze", "--method", "all-in-series")
    assert (analysis["method"], analysis["mtbf_h"], analysis["reliability"]) == (
        "all-in-series",
        pytest.approx(2.5e6),
        None,
    )
    with_plugin("system", "export", "-o", "panel.txt")
    assert Path("panel.txt").read_text() == "relay.1\nrelay.2"
    assert "ValueError" in with_plugin(
        "part", "explain", "K", "--file", write("k.yaml", MODEL.replace("K1", "K").replace("150", "x")), status=2
    )

    listed = {each["name"]: each for each in with_plugin("plugins")["plugins"]}
    assert listed["acme-relay"]["package"] == "acme-relreg"
    assert [name for name, each in listed.items() if each["error"]] == ["unfinished"]
    assert "does not load" in with_plugin("analyze", "--method", "unfinished", status=2)


def test_a_part_whose_plugin_is_missing_still_lists_and_dumps(relreg):
    relreg("load", write("panel.yaml", MODEL))
    (part,) = relreg.json("part", "list")["parts"]
    assert part["failure_rate_fit"] is None
    assert "acme-relay" in part["notes"][0]
    assert "acme-relay" in relreg("dump").stdout
    assert "acme-relay" in relreg("mtbf", status=2).stderr
