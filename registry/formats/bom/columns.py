"""Which heading of a bill of materials stands for what, in the words of the usual design tools."""

import re
from collections.abc import Collection, Sequence

from registry.formats.bom.designators import look_like_designators
from registry.formats.tables import Heading, Layout, Synonyms, Table

_MAKERS = ("manufacturer", "manufacturers", "mfr", "mfg", "manf", "mfgr", "man", "mf")
_SELLERS = ("lcsc", "jlcpcb", "jlc", "supplier", "distributor", "vendor", "digikey", "mouser", "farnell", "newark")
_NUMBERS = ("part number", "part no", "part #", "part num", "part", "pn", "number", "no", "#")

_SYNONYMS = {
    "designators": "designator, designators, reference designator, reference designators, ref des, ref designator, "
    "ref designators, references, reference, refs, ref, part reference, part references, schematic reference, parts, "
    "top designator, bottom designator, referenz, referenzen, repère, repères, 位号, 元件位号, location, "
    "locations, position",
    "quantity": "quantity per pcb, quantity per board, qty per board, qty per pcb, qty/board, qty/pcb, qty per, "
    "quantity, qty, qnty, quantities, quant, count, pcs, amount, anzahl, menge, stück, quantité, qté, cantidad, "
    "quantidade, 数量, 用量",
    "part_number": "mpn, "
    + ", ".join(f"{maker} {number}" for number in _NUMBERS for maker in _MAKERS)
    + ", mfpn, mfp, part number, part no, part nr, part num, part #, pn, herstellernummer, herstellerteilenummer, "
    "teilenummer, artikelnummer, 型号, 制造商编号, 厂家型号, internal part number, company part number, ipn, model",
    "supplier_number": ", ".join(f"{seller} {number}" for seller in _SELLERS for number in _NUMBERS)
    + ", lcsc, digikey, mouser, farnell, spn, supplier and ref, order code, oc farnell, oc newark, 供应商编号",
    "value": "value, val, values, part value, component value, wert, valeur, valor, 值, 参数, designation",
    "footprint": "footprint, footprints, pcb footprint, footprint name, package, package/case, pattern, case, "
    "package reference, jlcpcb footprint, gehäuse, bauform, boîtier, empreinte, 封装",
    "description": "description, part description, desc, detailed description, beschreibung, bezeichnung, "
    "descripción, 描述",
    "manufacturer": "manufacturer, manufacturer name, mfr, mfg, manf, mf, mfn, mfr name, maker, "
    "hersteller, 制造商, 品牌",
    "device": "device, libref, lib part, library reference, cmp name, symbol, design item id, component type, "
    "part type, type, category",
    "dnp": "dnp, dnf, dni, dnm, do not populate, do not place, do not fit, do not install, do not mount, do not stuff, "
    "not fitted, not populated, not mounted, no fit, no pop, nc, ni, exclude from bom, excluded from bom, "
    "exclude from board",
    "fitted": "fitted, fit, populate, populated, installed, install, stuff, stuffed, mounted, "
    "placed, loaded, assembled, in bom, include in bom, bestückt, bestücken",
    "remarks": "remarks, remark, notes, note, config, assembly, assembly note, assembly option, load, mount, place, "
    "population, variant, status, option, bemerkung, 备注",
    # Headings whose meaning depends on the tool, and is settled from the other columns.
    "comment": "comment, comments",
    "part": "part, name, part name, component, components, component name, item name, bauteil, 名称, item",
}
_MATCHER = Synonyms(_SYNONYMS)
_IDENTIFYING = ("part_number", "supplier_number", "value", "description", "device", "comment", "part", "footprint")
# Every column of these fields is read, not only the first.
_REPEATABLE = ("part_number", "supplier_number", "dnp", "fitted", "remarks")


def _match(heading: Heading) -> tuple[str, int] | None:
    found = _MATCHER.match(heading)
    if heading.above and (under_group := _MATCHER.find(heading.full)):
        return under_group
    if found is None and (numbered := re.fullmatch(r"(.{2,60}?)[ _]?(\d)", heading.text)):
        # Altium numbers its sources, as in `Manufacturer Part Number 1`.
        found = _MATCHER.find(numbered[1])
        return found and (found[0], found[1] + 1000 * (int(numbered[2]) > 1))
    return found


def _ranked(headings: Sequence[Heading]) -> list[tuple[int, int, str]]:
    return sorted((found[1], each.index, found[0]) for each in headings if (found := _match(each)))


def _assign(headings: Sequence[Heading]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for _, index, field in _ranked(headings):
        columns.setdefault(field, index)
    return columns


def _lacks(found: Collection[str]) -> str | None:
    counts = "designators" in found or "quantity" in found
    if not counts and not ("part" in found and "value" in found):
        return "a column of designators (--column designators=HEADING) or quantities (--column quantity=HEADING)"
    if not any(field in found for field in _IDENTIFYING):
        return "a column of part numbers (--column part_number=HEADING) or values (--column value=HEADING)"
    return None


LAYOUT = Layout("bill of materials", [each for each in _SYNONYMS if each not in ("comment", "part")], _assign, _lacks)


def settle_columns(table: Table) -> dict[str, list[int]]:
    """Give `Part`, `Name` and `Comment` their meaning in this table, and return all the columns of each field."""
    columns, pinned = table.columns, table.options.columns

    def cells(index: int) -> list[str]:
        return [row.cells[index] for row in table.rows[:500] if row.cells[index]]

    def is_free(field: str) -> bool:
        return field not in pinned and not (field in columns and cells(columns[field]))

    def are_designators(index: int) -> bool:
        found = cells(index)
        return bool(found) and sum(map(look_like_designators, found)) >= 0.6 * len(found)

    def are_rates(index: int) -> bool:
        """A column `FIT` of numbers holds failure rates, and does not say what to fit."""
        return table.headings[index].bare.casefold() == "fit" and any(each[0].isdigit() for each in cells(index))

    remarks = []
    if "fitted" in columns and "fitted" not in pinned and are_rates(columns["fitted"]):
        del columns["fitted"]
    if "designators" in columns and "designators" not in pinned and "quantity" in columns:
        # `Location` may be a shelf, `Position` a line number, and `Reference` a part number.
        index = columns["designators"]
        word = table.headings[index].text.casefold()
        counted = any(
            look_like_designators(cell) or ("," in cell and str(cell.count(",") + 1) == table.get(row, "quantity"))
            for row in table.rows[:500]
            if (cell := row.cells[index])
        )
        if word.startswith(("loc", "pos", "ref")) and "des" not in word and not counted:
            del columns["designators"]
            if word.startswith("ref") and is_free("part_number") and not all(map(str.isdigit, cells(index))):
                columns["part_number"] = index
    if (comment := columns.pop("comment", None)) is not None:
        if is_free("value") and not table.headings[comment].text.casefold().endswith("s"):
            columns["value"] = comment
        else:
            remarks.append(comment)
    if (part := columns.pop("part", None)) is not None and not all(map(str.isdigit, cells(part))):
        if is_free("designators") and ("quantity" not in columns or (are_designators(part) and "value" in columns)):
            columns["designators"] = part
        elif field := next(filter(is_free, ("value", "device")), None):
            columns[field] = part
    indexes = {field: [index] for field, index in columns.items()}
    for _, index, field in _ranked(table.headings):
        is_side = field == "designators" and table.headings[index].text.casefold().startswith(("top", "bottom"))
        if (
            (field in _REPEATABLE or is_side)
            and field not in pinned
            and index not in columns.values()
            and not are_rates(index)
        ):
            indexes.setdefault(field, []).append(index)
    if remarks:
        indexes["comment"] = remarks
        columns["comment"] = remarks[0]
    table.joined |= {field: found for field, found in indexes.items() if len(found) > 1}
    for field, found in indexes.items():
        columns.setdefault(field, found[0])
    return indexes | table.joined
