"""Writes commands.md from the command line's own help. `make reference` runs it."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main

from registry.cli import app

PAGE = Path(__file__).with_name("commands.md")
COMMON = ("--at", "--file", "--message", "--dry-run", "--db", "--json")
INTRODUCTION = """# Commands

`make reference` generates this page from the help texts.

| Exit status | Meaning |
|---|---|
| 0 | Done |
| 1 | A requirement is not met (`check`) |
| 2 | Bad input or usage |
| 3 | The database or a resource limit stopped it |

`--json` prints one JSON object and nothing else on standard output; errors go to standard error. `RELREG_DB` names the
database, `RELREG_AUTHOR` the author of revisions (else the login name), and `NO_COLOR` turns colour off.
`relreg --install-completion` sets up shell completion, and `python -m registry` is the same as `relreg`.
"""


def commands(group: Any = None, above: str = "relreg") -> Iterator[tuple[str, Any]]:
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{above} {name}")
        else:
            yield f"{above} {name}", command


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _row(parameter: Any) -> str:
    if _is_argument(parameter):
        spelling = f"{parameter.metavar or parameter.name.upper()}{'...' if parameter.nargs < 0 else ''}"
        spelling = spelling if parameter.required else f"[{spelling}]"
    else:
        spelling = ", ".join(parameter.opts) + ("" if parameter.is_flag else f" {parameter.metavar or 'VALUE'}")
    default = "" if parameter.default in (None, False, "") else f" Default: {parameter.default}."
    cells = (f"`{spelling}`", f"{parameter.help or ''}{default}")
    return f"| {' | '.join(cell.replace('|', chr(92) + '|') for cell in cells)} |"


def reference() -> str:
    common: dict[str, str] = {}
    sections = []
    for name, command in commands():
        text, _, examples = inspect.cleandoc(command.help).partition("\b")
        shared = [each for each in command.params if each.name.startswith("common_")]
        common |= {each.opts[0]: _row(each) for each in shared}
        own = [_row(each) for each in command.params if each not in shared]
        lines = [f"## {name}", "", text.strip(), ""]
        lines += ["| Argument or option | Meaning |", "|---|---|", *own, ""] if own else []
        lines += [f"Also: {', '.join(f'`{each.opts[0]}`' for each in shared)}.", ""]
        lines += ["```sh", *(line.strip() for line in examples.strip().splitlines()[1:]), "```", ""]
        sections.append("\n".join(lines))
    table = ["| Common option | Meaning |", "|---|---|", *(common[option] for option in COMMON), ""]
    return "\n".join([INTRODUCTION, "\n".join(table), *sections])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
