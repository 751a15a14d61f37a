"""The commands that show where a rate comes from."""

from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli import terminal
from registry.cli.calls import Call, command
from registry.cli.groups import part_app
from registry.cli.terminal import Styled, say
from registry.errors import listing
from registry.model import display

if TYPE_CHECKING:
    from registry.analysis.contributors import Contributors
    from registry.api.rates import ExplainedRate, Explanation
    from registry.prediction.directory import ModelDescription, ModelInput, PredictionModels

_METHODS = {"mil217": "MIL-HDBK-217F Notice 2, part stress", "parts_count": "MIL-HDBK-217F Notice 2, parts count"}
_DOUBTS = ("derived", "disputed", "estimate", "unrated")


@command(part_app, "explain", "read")
def explain(
    call: Call,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The part, or a block of the system.")],
    system: Annotated[
        str | None, typer.Option("--system", metavar="SYSTEM", help="In this system's conditions.")
    ] = None,
    block: Annotated[str | None, typer.Option(metavar="PATH", help="Only in this block, like board.1/caps.")] = None,
    temperature: Annotated[str | None, typer.Option(metavar="CELSIUS", help="At this ambient temperature.")] = None,
    environment: Annotated[str | None, typer.Option(metavar="CODE", help="In this environment, like GM.")] = None,
) -> None:
    """Show a part's equation, each factor with its source, and the rate that they give.

    Examples:
      relreg part explain C-100N --system controller
      relreg part explain C-100N --environment GM --temperature 70
    """
    explanation = call.registry.explain_part(
        name, system, block=block, temperature=temperature, environment=environment, at=call.at
    )
    call.show(explanation, _print_explanation)


def _print_explanation(explanation: "Explanation") -> None:
    where = f" in {explanation.system}" if explanation.system else ""
    for index, use in enumerate(explanation.uses):
        if index:
            say()
        say(f"{use.part}{where} {terminal.source(explanation.revision)}", "bold")
        _print_use(use)
    if explanation.notes:
        say()
    for note in explanation.notes:
        say(note, "dim")


def _conditions(use: "ExplainedRate") -> str:
    stated = (
        use.environment,
        None if use.temperature is None else f"{use.temperature:g} °C ambient",
        f"{use.temperature_rise:g} °C rise" if use.temperature_rise else None,
        None if use.neutron_flux is None else f"neutron flux {use.neutron_flux:g}",
    )
    return ", ".join(filter(None, stated)) or "none set"


def _print_use(use: "ExplainedRate") -> None:
    from registry.model.display import inline

    facts = {
        "Blocks": listing(use.blocks, 8),
        "Conditions": _conditions(use),
        "Law": _METHODS.get(use.law or "", use.law) or "none yet (unrated)",
        "Inputs": inline(use.inputs) if use.inputs else "",
        "Source": use.source,
        "Estimate": use.estimate,
        "Equation": use.equation,
    }
    terminal.table(["", ""], [fact for fact in facts.items() if fact[1]])
    if use.factors:
        say()
        rows = [
            (each.name, display.number(each.value), each.unit, each.meaning, each.source, _marked(each.mark))
            for each in use.factors
        ]
        terminal.table(["Factor", ">Value", "", "Meaning", "From", ""], rows)
    if (rate := use.failure_rate_fit) is not None:
        say()
        mttf = f", an MTTF of {display.hours(1e9 / rate)}" if rate else ""
        say(f"lambda = {display.fit(rate)} = {display.number(rate / 1000)} FPMH{mttf}", "bold")
        if use.quantity and use.quantity > 1:
            say(f"{display.count(use.quantity, 'piece')}: {display.fit(rate * use.quantity)}")
    terminal.notes(use.notes)


def _marked(*marks: str) -> Styled:
    text = ", ".join(marks)
    return Styled(text, "warn" if any(doubt in text for doubt in _DOUBTS) else "dim")


def print_contributors(ranking: "Contributors", top: int | None = None) -> None:
    def percent(share: float | None) -> str:
        return display.MISSING if share is None else "< 0.1 %" if 0 < share < 0.001 else f"{100 * share:.1f} %"

    say(f"{ranking.system}: failure rates by {ranking.by} {terminal.source(ranking.revision)}", "bold")
    shown = ranking.contributors[:top]
    has_parts = any(each.part not in (None, each.name) for each in shown)
    rows = [
        (
            each.rank,
            each.name,
            each.part if has_parts else None,
            f"{each.quantity:,}",
            display.number(each.unit_rate_fit),
            display.number(each.failure_rate_fit),
            percent(each.share),
            percent(each.cumulative_share),
            _marked(*each.marks),
        )
        for each in shown
    ]
    if rows:
        names = [ranking.by.capitalize(), "Part" if has_parts else ""]
        terminal.table([">#", *names, ">Qty", ">Each (FIT)", ">Total (FIT)", ">Share", ">So far", ""], rows)
        if left_out := len(ranking.contributors) - len(shown):
            say(f"... and {left_out:,} more.", "dim")
        say(f"Sum of rates: {display.fit(ranking.total_fit)}", "bold")
    terminal.notes(ranking.notes)


@command(part_app, "models", "none")
def models(
    call: Call,
    model: Annotated[
        str | None,
        typer.Argument(metavar="MODEL", help="Show its inputs and their valid values.", show_default=False),
    ] = None,
) -> None:
    """List the prediction models and environments, or one model's inputs.

    Examples:
      relreg part models
      relreg part models capacitor
      relreg part models parts_count
    """
    from registry.api.rates import Rates

    call.show(Rates.prediction_models(model), _print_models)


def _print_models(found: "PredictionModels") -> None:
    if len(found.models) == 1:
        _print_model(found.models[0])
        return
    rows = [(each.name, each.law, each.section, each.description) for each in found.models]
    terminal.table(["Model", "Law", "Section", "For"], rows)
    say()
    terminal.table(["Environment", ""], [(each.value, each.description) for each in found.environments])
    say()
    say("Sections are those of MIL-HDBK-217F Notice 2. `relreg part models MODEL` shows a model's inputs.", "dim")


def _is_tabled(wanted: "ModelInput") -> bool:
    return any(each.description not in ("", each.value) for each in wanted.values)


def _print_model(model: "ModelDescription") -> None:
    say(f"{model.name}: {model.description}", "bold")
    law = (
        "parts_count: {type: ..., quality: ...}"
        if model.law == model.name
        else f"{model.law}: {{model: {model.name}, ...}}"
    )
    facts = {"Write": law, "Handbook section": model.section, "Equation": model.equation}
    terminal.table(["", ""], [fact for fact in facts.items() if fact[1]])
    if model.inputs:
        say()
        rows = [
            (
                each.name,
                each.meaning,
                ("listed below" if _is_tabled(each) else each.valid)
                + (f"; {each.default} if not given" if each.default else ""),
            )
            for each in model.inputs
        ]
        terminal.table(["Input", "Meaning", "Valid values"], rows)
    for wanted in filter(_is_tabled, model.inputs):
        say()
        levels = "Quality levels" if any(each.qualities for each in wanted.values) else ""
        values = [(each.value, each.description, ", ".join(each.qualities)) for each in wanted.values]
        terminal.table([wanted.name, "", levels], values)
    if model.factors:
        say()
        say("Any of these may be given, in place of the inputs that it is computed from:")
        terminal.table(["Factor", "Meaning", "Valid values"], [(f.name, f.meaning, f.valid) for f in model.factors])
