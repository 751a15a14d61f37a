"""Reading bills of materials as the design tools write them, and estimating their parts."""

import io

import pytest
import xlsxwriter

from registry.errors import InputError
from registry.formats.bom import vocabulary
from registry.formats.bom.columns import LAYOUT
from registry.formats.bom.designators import expand
from registry.formats.bom.estimate import estimate
from registry.formats.bom.line import Line
from registry.formats.bom.marks import not_a_component
from registry.formats.bom.reader import bom_of
from registry.formats.tables import TableOptions, parse_tables
from registry.prediction.handbook.parts_count import part_types


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return bom_of(parse_tables(content, "bom.csv", LAYOUT, TableOptions(**options)))


def fitted(bom):
    return {designator: line.value for line in bom.lines for designator in line.designators}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("C1, C2, ", "C1 C2"),
        ("R1-R3;R7 R9", "R1 R2 R3 R7 R9"),
        ("R1 – R3", "R1 R2 R3"),
        ("R8..R10, C1~C2, D1 to D2", "R8 R9 R10 C1 C2 D1 D2"),
        ("R1-3, 5, 7-8", "R1 R2 R3 R5 R7 R8"),
        ("R08-R10", "R08 R09 R10"),
        ("C70_1-C70_3,C71_1", "C70_1 C70_2 C70_3 C71_1"),
        ("R1/R2\nLED 3", "R1 R2 LED3"),
        ("PULL_SCL,USB-C1,U$1,G***,J2-1", "PULL_SCL USB-C1 U$1 G*** J2-1"),
    ],
)
def test_designators(text, expected):
    assert expand(text) == expected.split()


# One board in each tool's words: R1 and R2 of 10k, C1 of 100n, and R3, which is not fitted.
TOOLS = {
    "KiCad 8": '"Reference","Value","Footprint","Qty","DNP"\n"R1,R2","10k","R:R_0603","2",""\n'
    '"C1","100n","C:C_0603","1",""\n'
    '"R3","1k","R:R_0603","1","DNP"\n',
    "KiCad board editor": '"Id";"Designator";"Footprint";"Quantity";"Designation";"Supplier and ref";\n'
    '1;"R2,R1";"R_0603";2;"10k";;;\n2;"C1";"C_0603";1;"100n";;;\n3;"R3";"R_0603";1;"DNP";;;\n',
    "KiCad script with two tables": '"Source:","a.sch"\n"Component Count:","4"\n\n"Individual Components:"\n\n'
    '"Item","Qty","Reference(s)","Value","LibPart"\n"","","C1","100n","Device:C"\n"","","R1","10k","Device:R"\n'
    '"","","R2","10k","Device:R"\n"","","R3","NC","Device:R"\n\n\n"Collated Components:"\n\n'
    '"Item","Qty","Reference(s)","Value","LibPart"\n"1","1","C1","100n","Device:C"\n'
    '"2","2","R1, R2","10k","Device:R"\n'
    '"3","1","R3","NC","Device:R"\n',
    "KiBoM": "Component,Description,Part,References,Value,Footprint,Quantity Per PCB,Build Quantity\n"
    "1,Resistor,R,R1 R2,10k,R_0603,2,20\n2,Capacitor,C,C1,100n,C_0603,1,10\n3,Resistor,R,R3,1k,R_0603,1 (DNF),0\n\n\n"
    "Component Groups:,3\nNumber of PCBs:,10\nSchematic Source:,a.sch\n",
    "Altium": "Bill of Materials,,,\nProject:,Board.PrjPcb,,\nVariant:,None,,\n\n"
    "#,Comment,Description,Designator,Footprint,LibRef,Quantity,Fitted,Manufacturer Part Number 1\n"
    '1,10k,Resistor,"R1, R2",RESC1608X55N,Res,2,Fitted,X-1\n2,100n,Capacitor,C1,CAPC1608X90N,Cap,1,Fitted,X-2\n'
    "3,1k,Resistor,R3,RESC1608X55N,Res,1,Not Fitted,X-3\n,,,,,,4,,\nApproved,,,Notes,,,,,\n",
    "Eagle by value": '"Qty";"Value";"Device";"Package";"Parts";"Description";"POPULARITY";\n'
    '"2";"10k";"R-EU_R0603";"R0603";"R1, R2";"RESISTOR";"70";\n'
    '"1";"100n";"C-EUC0603";"C0603";"C1";"CAPACITOR";"73";\n'
    '"1";"DNP";"R-EU_R0603";"R0603";"R3";"RESISTOR";"70";\n',
    "Eagle by part": '"Part";"Value";"Device";"Package";\n"C1";"100n";"C";"C0603";\n"R1";"10k";"R";"R0603";\n'
    '"R2";"10k";"R";"R0603";\n"R3";"1k/NC";"R";"R0603";\n',
    "Eagle text": "Partlist exported from C:/eagle/board.sch at 01.02.2024 10:15\n\n"
    "Part Value Device     Package Description\nC1   100n  C-EUC0603  C0603   CAPACITOR, European symbol\n"
    "R1   10k   R-EU_R0603 R0603   RESISTOR, European symbol\n"
    "R2   10k   R-EU_R0603 R0603   RESISTOR, European symbol\n"
    "R3   DNP   R-EU_R0603 R0603   RESISTOR, European symbol\n",
    "EasyEDA": "ID\tName\tDesignator\tFootprint\tQuantity\tManufacturer Part\tSupplier Part\n"
    '"1"\t"10k"\t"R1,R2"\t"R0603"\t"2"\t""\t"C1"\n'
    '"2"\t"100n"\t"C1"\t"C0603"\t"1"\t""\t""\n"3"\t"0R(NC)"\t"R3"\t"R0603"\t"1"\t""\t""\n'.encode("utf-16"),
    "JLCPCB": 'Comment,Designator,Footprint,JLCPCB Part #（optional）\n10k,"R1,R2",0603,C25804\n'
    "100n,C1,0603,C14663\nNC,R3,0603,\n",
    "OrCAD": "Board  Revised: Monday\n\nItem\tQuantity\tReference\tPart\n______________\n\n"
    "1\t2\tR1,\t10k\n\t\tR2\n2\t1\tC1\t100n\n3\t1\tR3\tNI\n",
    "a batch of boards": "Refs,Value,Manf#,Qty\nR1-R2,10k,X-1,200\nC1,100n,X-2,100\nR3,1k,NI,100\n\n"
    ",Rates used:,1.18,\n",
    "by hand, with a section": "Ref,Value,Qty\nResistors,,\nR1 R2,10k,2 pcs\nC1,100n,1\nNot fitted,,\n"
    "R3,1k,1\nTotal,,4\n",
    "by hand, with remarks": "Ref,Value,Notes\nR1-R3,10k,R3 DNP\nC1,100n,close to U1\n",
    "by hand, marked beside": 'Ref,Qty,Value\n"R1, R2, R3 (DNP)",2,10k\nC1,1,100n\n',
    "a list of what is not fitted": "Ref,Value\nR1-R3,10k\nC1,100n\n\nDo not fit\nRef,Value\nR3,10k\n",
    "a purchase list below": "Ref,Value,Qty\nR1-R2,10k,2\nC1,100n,1\nR3,1k,0\n\nValue,Qty,Price\n10k,2,1\n100n,1,1\n",
}


@pytest.mark.parametrize("tool", TOOLS)
def test_each_tool(tool):
    bom = read(TOOLS[tool])
    assert fitted(bom) == {"R1": "10k", "R2": "10k", "C1": "100n"}
    assert sum(line.quantity for line in bom.lines) == 3
    assert [each for line in bom.lines for each in line.unfitted] == ["R3"]
    assert bom.doubts == []


def test_a_list_with_no_designators():
    bom = read("Item,Part,Qty\n1,Pump P-10,2\n2,Valve,12\n")
    assert [(line.title, line.quantity) for line in bom.lines] == [("Pump P-10", 2), ("Valve", 12)]


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        ("R1-R3,2,10k,", "quantity 2 but 3 designators"),
        ("SW1,1,NC,", "normally closed"),
        ("R1,1,10k,DNP on the small model", "counts as fitted"),
    ],
)
def test_doubts_are_voiced(row, doubt):
    bom = read(f"Ref,Qty,Value,Notes\nC1,1,1n,\n{row}\n")
    assert not bom.lines[1].unfitted and doubt in bom.doubts[0]


@pytest.mark.parametrize(
    "row", ["K1,SPST-NC,", "C1,10uF NP,", "U1,NC7SZ04,", "C1,22p NP0,", "BT1,Ni-MH,", "U1,Card,NI"]
)
def test_what_only_looks_like_a_mark_is_fitted(row):
    assert read(f"Ref,Value,Manufacturer\n{row}\n").lines[0].quantity == 1


def test_second_sources_and_variants_are_voiced():
    bom = read("Designator,Qty,MPN,Fitted\nPOWER LED,1,A-1,yes\n,,A-2,yes\nU1,1,B-1,large model\n")
    assert list(fitted(bom)) == ["POWER_LED", "U1"]
    assert "'A-2' with no designator" in bom.doubts[0] and "'Fitted: large model': U1" in bom.doubts[1]


def test_a_column_of_fit_rates_does_not_say_what_to_fit():
    bom = read("Ref,Value,FIT\nR1,0R,0\nR2,1k,0.5\n")
    assert list(fitted(bom)) == ["R1", "R2"] and "'FIT' was not read" in bom.notes[0]
    assert list(fitted(read("Ref,Value,Fit\nR1,0R,no\nR2,1k,yes\n"))) == ["R2"]


def test_the_quantity_tells_a_suffix_from_a_range():
    assert list(fitted(read("Ref,Qty,Value\nJ1-4,1,x\nR1-4,4,y\n"))) == ["J1-4", "R1", "R2", "R3", "R4"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("R1,1,10k,\nR1,1,22k,", "R1 is '10k' in row 2 but '22k' in row 3"),
        ("R1,1,10k,\nR1,1,10k,yes", "fitted in row 2 but not in row 3"),
        ("R5-R1,5,10k,", "not a range"),
        ("R1,1,10k,maybe", "does not say whether"),
        ("R1,1,,", "nothing says what R1 is"),
        (",1.5,Wire,", "not a whole number"),
        ("R1,R2,2,10k,", "Qty: 'R2'"),
    ],
)
def test_bad_rows(rows, message):
    text = f"Ref,Qty,Value,DNP\n{rows}\nC1,1,1n,\nC2,1,1n,\n"
    with pytest.raises(InputError, match=message):
        read(text)
    skipping = read(text, skip_bad_rows=True)
    assert list(fitted(skipping)) == ["C1", "C2"] and "not counted" in skipping.doubts[0]


def test_sheets_of_different_boards_are_not_added_up():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, value in (("A", "10k"), ("B", "22k")):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["Designator", "Value"])
            sheet.write_row(1, 0, ["R1", value])
    with pytest.raises(InputError, match="Choose one with --sheet"):
        read(content.getvalue())
    assert fitted(read(content.getvalue(), sheet="B")) == {"R1": "22k"}


def line_of(text):
    designator, value, footprint, description = [*text.split("|"), "", ""][:4]
    return Line(designators=[designator], quantity=1, value=value, footprint=footprint, description=description)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("TP1|GND", "test point"),
        ("J9|TX|TestPoint:TestPoint_Pad_D1.0mm", "test point"),
        ("H1|MountingHole|MountingHole_3.2mm", "hole"),
        ("U$3|FIDUCIAL1X2|FIDUCIAL_1MM", "fiducial"),
        ("G***|LOGO|duck", "logo"),
        ("V1|VIA|GND_VIA_0.4mm", "via"),
        ("NT1|NetTie", "net tie"),
        ("TP4056|TP4056|ESOP-8", None),
        ("U1|TP4056|", None),
        ("H1|Header|HDR-1x4|Through hole header", None),
        ("Q1|FET|HSOF-8_ThermalVias|Switched via I2C", None),
        ("J1|DB9|Connector_Dsub:DSUB-9_Male_MountingHolesOffset9mm", None),
    ],
)
def test_what_is_no_component(text, reason):
    assert not_a_component(line_of(text)) == reason


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("R1|4k7", "resistor_RM"),
        ("R1|330|0603|LED resistor", "resistor_RM"),
        ("R1|10k|0603|Pull-up for the reset switch", "resistor_RM"),
        ("R1|120@100MHz|0402|120 Ohms Ferrite Bead", "coil_fixed"),
        ("RT1|10k|0603", "resistor_RTH"),
        ("C1|100n||Decoupling for the MCU", "capacitor_CDR"),
        ("C1|0|0402|0 Ohms Jumper Chip Resistor", "resistor_RM"),
        ("C1|47uF|CP_Elec_6.3x5.4", "capacitor_CU"),
        ("C1|10uF|CP_EIA-3216-18_Kemet-A", "capacitor_CWR"),
        ("L1|10uH", "coil_fixed"),
        ("L1|L78M05|TO-252-2", "ic_bipolar_linear_100"),
        ("L1|XY1234|TO-252-2", None),
        ("D1|Green|0603", "opto_emitter"),
        ("D1|5V1|D_SOD-323", "diode_zener"),
        ("D1|SMBJ24A|SMB", "diode_transient_suppressor"),
        ("F1|Polyfuse|R_0805", "fuse"),
        ("Q1|BC847|SOT-23", "transistor_bipolar"),
        ("Q1|16MHz|HC49|Crystal", "crystal"),
        ("T1|BSS138|SOT-23", "transistor_si_fet"),
        ("U1|ABC123|TSSOP-16|LED driver", "ic_mos_linear_1000"),
        ("U1|ABC123|TSSOP-14|Digital potentiometer", "ic_mos_linear_10000"),
        ("U1|PC817|DIP-4", "opto_isolator"),
        ("IC1|ATMEGA328P-AU|TQFP32", "ic_mos_microprocessor_8"),
        ("J1|Battery|JST_PH_S2B", "connector_rectangular"),
        ("SW1|Reset|TL3342", "switch_pushbutton"),
        ("U1|XY1234", None),
        ("R1|XY1234", None),
        ("AE1|Antenna|2450AT18", None),
        ("BT1|CR2032|CR2032|Battery", None),
    ],
)
def test_estimates(text, expected):
    found = estimate(line_of(text))
    assert (found and found.type) == expected


def test_every_estimated_type_is_in_the_handbook():
    named = {name for types in vocabulary.TYPES.values() for _, name, _ in types}
    assert named | {name for _, name, _ in vocabulary.SERIES if name} <= part_types().keys()
