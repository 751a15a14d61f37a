"""The files that `optimize` writes: the chosen design as a model file, and a plot of the front."""

from pathlib import Path

from registry.analysis.decisions.optimization import Optimization
from registry.api.sweep import axis_label, spans_decades
from registry.errors import InputError
from registry.formats.files import PathLike, replacing, write_file
from registry.formats.model_file import model_text
from registry.graph.nesting import nested_systems
from registry.model.catalog import Catalog, Model
from registry.model.fields import key_of
from registry.report.plots import Mark, Series, line_plot, plot_format


def check_names(output: PathLike | None, plot: PathLike | None) -> None:
    if output is not None and Path(output).suffix.casefold() not in (".yaml", ".yml", ".json"):
        raise InputError("the design is written as .yaml or .json. For a picture, use --plot.", place=str(output))
    if plot is not None:
        plot_format(plot)


def write_files(result: Optimization, chosen: Catalog | None, output: PathLike | None, plot: PathLike | None) -> None:
    """If one file cannot be written, neither is."""
    if plot is None:
        _write_design(result.system, chosen, output)
        return
    with replacing(plot) as scratch:
        write_file(scratch, _front_plot(result, plot))
        _write_design(result.system, chosen, output)


def _write_design(name: str, chosen: Catalog | None, output: PathLike | None) -> None:
    if chosen is None or output is None:
        return
    systems = nested_systems(chosen, [name])
    parts = {key_of(used) for system in systems for kind, used in system.references() if kind == "part"}
    model = Model(parts=[chosen.part(key) for key in parts], systems=systems)
    write_file(output, model_text(model, as_json=Path(output).suffix.casefold() == ".json"))


def _front_plot(result: Optimization, path: PathLike) -> bytes | str:
    values = [each.value for each in result.front]
    series = [Series("best for the cost", [each.cost for each in result.front], values, steps=True)]
    for label, design in (("present", result.present), ("chosen", result.chosen)):
        if design is not None:
            series.append(Series(label, [design.cost], [design.value], line=False))
    return line_plot(
        series,
        x_label="Cost",
        y_label=axis_label(result.measure),
        title=result.system,
        log_y=spans_decades(values),
        x_marks=[] if result.budget is None else [Mark(result.budget, "budget")],
        y_marks=[Mark(each.limit, "required") for each in result.requirements if each.measure == result.measure],
        format=plot_format(path),
    )
