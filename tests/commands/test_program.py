"""The command as a program: start-up, pipes, terminals, and being mounted in another."""

import json
import os
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

import registry
from registry.cli import app
from tests.support import CASES, ROOT, write

RELREG = [sys.executable, "-m", "registry"]


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *RELREG[1:], "--help"], capture_output=True, text=True, cwd=ROOT
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"sqlalchemy", "networkx", "numpy", "scipy", "alembic"}


def test_version_and_completion(relreg):
    assert relreg("--version").stdout == f"relreg {registry.__version__}\n"
    asking = {**os.environ, "_RELREG_COMPLETE": "complete_bash", "COMP_WORDS": "relreg part us", "COMP_CWORD": "2"}
    assert subprocess.run(RELREG, env=asking, capture_output=True, text=True, cwd=ROOT).stdout.split() == ["used-in"]


def test_a_closed_pipe_is_quiet():
    command = [*RELREG, "part", "list", "--file", CASES / "textbook.yaml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=ROOT) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("no_color", ["", "1"])
def test_colour_only_in_a_terminal_and_without_no_color(no_color):
    reader, terminal = os.openpty()
    command = [*RELREG, "mtbf", "tmr", "--file", CASES / "textbook.yaml"]
    subprocess.run(
        command, stdout=terminal, env={**os.environ, "TERM": "xterm", "NO_COLOR": no_color}, check=True, cwd=ROOT
    )
    shown = os.read(reader, 4096)
    os.close(reader)
    os.close(terminal)
    assert b"833.3 h" in shown
    assert (b"\x1b[" in shown) == (not no_color)


def test_users_text_stays_text(relreg):
    relreg("part", "add", '[bold]"x"', "description=\x1b[2Jgone")
    output = relreg("part", "list").stdout
    assert '[bold]"x"' in output
    assert "\\x1b[2Jgone" in output
    assert "\x1b" not in output


def test_the_app_mounts_in_a_hosts_command_line(tmp_path):
    host = typer.Typer()
    host.add_typer(app, name="reliability")
    words = ["reliability", "--db", str(tmp_path / "host.db"), "part"]
    assert CliRunner().invoke(host, [*words, "add", "A", "rate=5 FIT"]).exit_code == 0
    assert json.loads(CliRunner().invoke(host, [*words, "list", "--json"]).stdout)["parts"][0]["failure_rate_fit"] == 5
    refused = CliRunner().invoke(host, [*words, "show", "B"])
    assert (refused.exit_code, "no part 'B'" in refused.stderr) == (2, True)


def test_a_model_file_is_analysed_with_no_database(relreg, tmp_path):
    write("one.yaml", "systems: {only: {blocks: {a: {rate: 1 FPMH}}}}")
    result = relreg.json("analyze", "--file", "one.yaml")
    assert (result["system"], result["revision"], result["mtbf_h"]) == ("only", None, pytest.approx(1e6))
    assert [path.name for path in tmp_path.iterdir()] == ["one.yaml"]


def test_the_demo_fits_one_screen_and_leaves_nothing_behind(relreg, tmp_path):
    lines = relreg("demo").stdout.splitlines()
    assert len(lines) <= 32
    assert max(map(len, lines)) <= 100
    assert list(tmp_path.iterdir()) == []
    demo = relreg.json("demo")
    (impact,) = demo["change"]["impact"]
    # The fan is in series with the rest, so its 1250 FIT come straight off the rate of system failures.
    assert 1e9 / impact["mtbf_before_h"] - 1e9 / impact["mtbf_after_h"] == pytest.approx(1250, rel=1e-6)
    assert len(demo["ranking"]["rows"]) == 3


def test_each_commands_module_is_known_by_its_first_word():
    from docs.generate_reference import commands
    from registry.cli import FIRST_WORDS

    found = {(command.callback.__module__.rpartition(".")[2], name.split()[1]) for name, command in commands()}
    assert found == {(module, word) for module, words in FIRST_WORDS.items() for word in words}
