"""Writes a ranking in the format that a file's name asks for."""

from pathlib import Path

from registry.errors import InputError
from registry.formats.files import PathLike
from registry.formats.fmea.text_exports import write_csv, write_json, write_markdown
from registry.formats.fmea.workbook import write_workbook
from registry.model.fmea_results import Ranking

_FORMATS = {".xlsx": "xlsx", ".csv": "csv", ".tsv": "tsv", ".md": "markdown", ".markdown": "markdown", ".json": "json"}


def format_of(path: PathLike) -> str:
    try:
        return _FORMATS[Path(path).suffix.lower()]
    except KeyError:
        problem = "a ranking is exported as .xlsx, .csv, .tsv, .md or .json. End the name with one of them."
        raise InputError(problem, place=str(path)) from None


def write_ranking(path: PathLike, ranking: Ranking, about: dict[str, str] | None = None, ranked: bool = True) -> None:
    """Rows that are not `ranked` are in the worksheet's order, and a CSV file of them has no column of ranks."""
    match format_of(path):
        case "xlsx":
            write_workbook(path, ranking, about or {})
        case "markdown":
            write_markdown(path, ranking)
        case "json":
            write_json(path, ranking)
        case _:
            write_csv(path, ranking, ranked)
