"""The words, part-number series, packages and designators by which kinds of part are known."""

import re
from functools import lru_cache


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z0-9])(?:{pattern})(?:s|es)?(?![a-z])", re.IGNORECASE)


def _any(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# Of several families in one text, the earlier wins: an `LED driver` is an IC, and an `LED resistor` a resistor.
# The handbook has no type for the family `other`.
WORDS = [
    (family, _words(pattern))
    for family, pattern in (
        ("other", r"shield (?:finger|frame|can|cover|clip)|(?:rf|emi|rfi) shield|heat ?sink|stand-?off|spacer|washer|"
         r"enclosure|antenna|buzzer|speaker|microphone|bare (?:pcb|board)|super ?cap(?:acitor)?|screw(?! ?term)|nut"),
        ("connector", r"(?:ic|dip) socket"),
        ("ic", r"ic(?! socket)|digital pot\w*|"
         r"(?:led|gate|motor|display|relay|mosfet) (?:driver|controller)(?! (?:res|cap))|"
         r"(?:analog|load|power distribution) switch|(?:j-?fet|operational) amplifier|ideal diode"),
        ("ferrite", r"ferrite ?bead|bead|ferrite(?! core)|磁珠"),
        ("resistor", r"resistor|res|thermistor|ntc|potentiometer|trim ?pot|shunt(?! reg| volt)|"
         r"widerstand|résistance|电阻"),
        ("capacitor", r"capacitor|cap|mlcc|elko|kondensator|condensateur|电容"),
        ("transformer", r"transformer|xfmr|balun"),
        ("inductor", r"inductor|choke|ind|coil(?! volt)|电感"),
        ("fuse", r"(?:poly)?fuse|polyswitch|pptc|resettable"),
        ("crystal", r"crystal|xtal|resonator|oscillator|[tvo]c?xo|quartz|晶振"),
        ("relay", r"relay"),
        ("optocoupler", r"opto-?(?:coupler|isolator)|photo-?coupler"),
        ("photodetector", r"photo-?(?:diode|transistor)"),
        ("display", r"(?:7|seven)[ -]?seg(?:ment)?"),
        ("led", r"(?:chip)?led|light[ -]emitting"),
        ("thyristor", r"thyristor|triac|scr"),
        ("transistor", r"transistor|[np]?-?mosfet|[np]mos|j?fet|bjt|npn|pnp|igbt|[np]-?ch(?:annel)?|三极管"),
        ("diode", r"diode|rectifier|schottky|zener|tvs|varistor|esd (?:protection|suppressor)|二极管"),
        ("connector", r"conn(?:ector)?|(?:pin ?)?(?:header|socket)|pinhd|hdr|receptacle|jack|plug|terminal(?: ?block)?|"
         r"molex|jst|[fz][pfi][cf]|bnc|u\.fl|rj-?\d\d|d-?sub|(?:micro|mini)[ -]?usb|usb[ -]?(?:[abc]|micro|mini|type)|"
         r"type-?c|holder|连接器"),
        ("switch", r"switch|sw|(?:push ?)?button|btn|tact(?:ile)?|[sd]p[sd]t|rotary encoder|开关"),
        ("ic", r"mcu(?!\d)|micro(?:controller|processor)|soc|fpga|cpld|regulator|ldo|converter|op-? ?amp|"
         r"amplifier|comparator|"
         r"transceiver|driver|controller|eeprom|flash|[sd]+ram|memory|adc|dac|buffer|logic|[nx]?(?:and|or) gate|"
         r"multiplexer|shift register|level (?:shifter|translator)|voltage reference|supervisor|charger|timer|rtc|"
         r"accelerometer|imu"),
        ("motor", r"motor"),
        ("lamp", r"incandescent|bulb"),
        ("other", r"battery|fan|lcd|oled|pcb"),
    )
]  # fmt: skip

_LINEAR, _LARGE_LINEAR = "ic_mos_linear_1000", "ic_mos_linear_10000"
SERIES = [
    (family, part_type, _any(pattern))
    for family, part_type, pattern in (
        ("diode", "diode_transient_suppressor", r"SM[ABCF]J?\d|P[46]KE|P6SMB|1\.5KE|[PL]?ESD\d|USBLC|TPD\d|PRTR|SRV05"),
        ("diode", "diode_zener", r"BZ[XTV]\d|MM[SB35]Z|1N47\d\d|1N52\d\d|ZMM\d"),
        ("diode", "diode_switching", r"(?:1N|LL)4[14]48|1N914|BA[VSW]\d\d|1SS\d"),
        ("diode", "diode_fast_recovery", r"MURS?\d|[UE]S[123][A-M]\b|UF400\d|FR[12]0\d"),
        ("diode", "diode_power_rectifier", r"1N5[48]\d\d|MBR[A-Z]?\d|SS[1-5]\d{1,2}[A-Z]?\b|B58\d\d|"
         r"B[1-5][2-6]0[A-C]?\b|PMEG\d|BAT\d\d[A-Z]?|VSS\w"),
        ("diode", "diode_general_purpose", r"1N400\d"),
        ("transistor", "transistor_si_fet", r"2N700\d|BSS\d\d|AO[DN]?\d{3}|IR[FL][A-Z]{0,2}\d|"
         r"SI[2347]\d{3}[A-Z]{0,3}\b|DM[NPG]\d|"
         r"FD[NSCV]\d|CJ[23]\d{3}|ZXM[NP]|IP[TBDP]\d{3}N|BSC\d{3}N|CSD\d{5}|2S[KJ]\d"),
        ("transistor", "transistor_bipolar", r"BC[358]\d\d|MMBT|2N(?:2222|2907|390[46]|440[13]|5551)|"
         r"S?S(?:8[05]50|901\d)|2S[AC]\d"),
        ("transistor", "transistor_bipolar_power", r"TIP\d\d|BD[12]\d\d|MJ[DE]\d"),
        ("optocoupler", "opto_isolator", r"(?:PC|EL|LTV-?)[38]\d7|TLP\d{3}|[46]N(?:[23]\d|13\d)\b|MOC30"),
        ("led", "opto_emitter", r"WS281\d|SK68\d\d|APA10\d|LTST-"),
        ("ic", "ic_mos_microprocessor_32", r"STM32|GD32|CH32|ESP-?(?:32|82|12)|NRF5\d|RP2[03]\d\d|"
         r"(?:AT)?SAM[DELS3]\d|LPC\d{3}|PIC32|EF[MR]32"),
        ("ic", "ic_mos_microprocessor_16", r"MSP430|(?:DS)?PIC(?:24|3[03])"),
        ("ic", "ic_mos_microprocessor_8", r"AT(?:X?MEGA|TINY|89)|PIC1[0268]|STM8|STC\d"),
        ("ic", "ic_mos_pla_20000", r"XC[2-7][A-Z]|ICE40|EP[1-4]C|LFE[35]|LCMXO"),
        ("ic", "ic_mos_prom_1048576", r"[WG]D?25[QX]|MX25|(?:AT|M)?2[45](?:LC|AA|C)\d"),
        ("ic", "ic_mos_digital_100", r"(?:SN|MC)?74[A-Z]{1,4}\d|CD4\d{3}|NC7[SW][ZVP]"),
        ("ic", "ic_mos_digital_30000", r"CH34\d|CP210\d|FT2\d\d"),
        ("ic", "ic_bipolar_linear_100", r"(?:L|LM|MC|UA)7[89][LM]?\d\d|(?:AMS|LM|LD|NCP)1117|LM3(?:17|"
         r"24|39|58|93)|NE555|TL431|ULN2\d{3}"),
        ("ic", _LINEAR, r"TPS\d|TLV\d|OPA\d|INA\d|LM[RVH]?\d{3}|MCP(?:1[678]|6\d|73)\d|AP[27]\d{3}|"
         r"XC6\d{3}|RT9\d{3}|TP4\d{3}|"
         r"SY8\d{3}|SN65|MAX\d{3}|ACS7\d\d|ISO\d{4}|TJA1\d{3}"),
        ("ic", _LARGE_LINEAR, r"DRV\d{4}|BQ\d{5}|ADS\d{4}|BM[AEIP]\d{3}|ICM-?\d{5}|MPU-?\d{4}|SHT[C\d]\d|LSM\d|LIS\d"),
        ("connector", "", r"[BS]M?\d{1,2}B-(?:[PXZEV]H|SRSS|GHS)|[TS]SW-1\d\d|USB4\d{3}|DF\d\d[A-Z]?-\d"),
        ("ferrite", "", r"BLM\d\d|MPZ\d{4}"),
        ("resistor", "resistor_RTH", r"NTCG\d{3}\w+$|NCP\d\dX"),
        ("resistor", "resistor_RM", r"R[CT][012]\d{3}[A-Z]R|CRCW\d{4}|ERJ-?\w|\d{4}W[A-Z\d]F"),
        ("capacitor", "capacitor_CDR", r"G[RCJ]M\d{3}|CL\d\d[ABC]\d|CC[012]\d{3}[A-Z]R"),
    )
]  # fmt: skip


@lru_cache(maxsize=4096)
def series_of(text: str) -> tuple[str, str] | None:
    """The family and the type of a well-known series of part numbers."""
    return next(((family, part_type) for family, part_type, pattern in SERIES if pattern.match(text)), None)


CHIP_FAMILIES = ("resistor", "capacitor", "inductor", "ferrite", "led", "fuse", "diode")
# These seldom come in a standard package.
OWN_FOOTPRINT_FAMILIES = ("connector", "switch", "relay", "crystal")
COLOUR = _words("red|green|blue|yellow|white|amber|orange|rgb")
# The first that matches a footprint counts.
PACKAGES = [
    (_any(pattern), votes)
    for pattern, votes in (
        (r"^R(?: |\d{4}|ESC|-(?:US|EU))", {"resistor": 2, "ferrite": 1, "fuse": 1}),
        (r"^CP?(?: |\d{4}|AP[CAM]|-(?:US|EU))", {"capacitor": 2}),
        (r"^L(?: |\d{4})|^IND[CM]", {"inductor": 2, "ferrite": 1}),
        (r"^D |\bSOD-?\d|\bDO-?\d|\bSM[ABC]\b|MELF", {"diode": 2}),
        (r"\bSOT-?(?:23-?[568]|[35]63|353|666)|\bSC-?70-?[56]|\bTSOT", {"ic": 1, "transistor": 1, "diode": 1}),
        (r"\bSOT-?\d|\bTO-?\d|D2?PAK|\bSC-?\d\d", {"transistor": 1, "ic": 1, "diode": 1, "thyristor": 1}),
        (r"QF[PN]|BGA|LGA|CSP|PLCC|SSOP|MSOP|TSOP", {"ic": 2}),
        (r"SOIC|\bE?SOP?-?\d|\b[PC]?DI[PL]-?\d|DFN|SON(?:\b|\d)", {"ic": 2, "transistor": 1, "optocoupler": 1}),
        (r"\b[12]x\d\d?\b|\d ?pins?\b|pitch", {"connector": 1}),
    )
]

PREFIXES = {
    prefix: tuple(families.split())
    for prefixes, families in (
        ("R RN RA RP RV VR RT TH NTC POT RS", "resistor"),
        ("C CP CE EC", "capacitor"),
        ("L", "inductor ferrite"),
        ("FB FL", "ferrite"),
        ("D CR", "diode led"),
        ("Z ZD DZ TVS", "diode"),
        ("LED LD DS", "led"),
        ("Q", "transistor thyristor"),
        ("T TR", "transformer transistor"),
        ("U IC", "ic optocoupler"),
        ("J P CN CON JP USB", "connector"),
        ("X", "crystal connector"),
        ("Y XTAL OSC", "crystal"),
        ("S SW BTN", "switch"),
        ("K RL RLY RY", "relay"),
        ("F", "fuse"),
        ("M", "motor"),
        ("BT BAT AE ANT BZ LS SP MK", "other"),
    )
    for prefix in prefixes.split()
}
# A family, and one whose evidence also counts for it once it is plainly named.
SPECIAL_KINDS = (("led", "diode"), ("ferrite", "inductor"), ("ferrite", "resistor"), ("fuse", "resistor"))

_CHIP = r"(?<!\d)(?:0[12468]0[1235]|12(?:06|10)|1812|2010|2512)(?!\d)|chip|sm[dt]"
# For each family: the words, the type that they choose, and what that assumes. The last always matches.
TYPES = {
    family: [(_any(pattern), name, assumed) for pattern, name, assumed in types]
    for family, types in {
        "resistor": (
            (r"thermistor|\b[np]tc\b|<(?:RT|TH|NTC)>", "resistor_RTH", ""),
            (r"trim", "resistor_RJ", ""),
            (r"potentiometer|\bpot\b|<(?:RV|VR|POT)>", "resistor_RV", ""),
            (r"network|array|\bpack|<R[NA]>", "resistor_RZ", ""),
            (r"wire-?wound", "resistor_RW", ""),
            (r"axial|\btht\b|through[ -]hole|\b020[47]\b", "resistor_RL", ""),
            (_CHIP, "resistor_RM", ""),
            ("", "resistor_RM", "a film chip"),
        ),
        "capacitor": (
            (r"trim|variable", "capacitor_CV", ""),
            (r"tant|case[ -]?[a-e]\b|\bEIA-\d", "capacitor_CWR", ""),
            (r"electrolytic|\belec\b|alumin|elko|\bCP\b|CPOL|(?<!un)(?<!non-)polari[sz]ed|\bBD\d|CAPAE", "capacitor_CU",
             ""),
            (r"(?<!thin )film|polyester|polypropylene|\bMK[PST]", "capacitor_CFR", ""),
            (r"\bmica\b", "capacitor_CM", ""),
            (r"\bdis[ck]\b", "capacitor_CK", ""),
            (r"ceramic|mlcc|\bX[5-8][RS]|\bC0G|\bNP0", "capacitor_CDR", ""),
            (_CHIP, "capacitor_CDR", "ceramic"),
            (r"(?<![\d.,])(?:[2-9]\d|\d{3,}) ?[uµμ]|radial", "capacitor_CU", "an aluminium electrolytic"),
            ("", "capacitor_CDR", "a ceramic chip"),
        ),
        "inductor": ((r"variable|tunable", "coil_variable", ""), ("", "coil_fixed", "")),
        "ferrite": (("", "coil_fixed", "a fixed coil, the nearest type to a ferrite bead"),),
        "transformer": (
            (r"flyback", "transformer_flyback", ""),
            (r"audio", "transformer_audio", ""),
            (r"\brf\b|balun", "transformer_rf", ""),
            (r"pulse|switching|ethernet|\blan\b|gate", "transformer_switching", ""),
            ("", "transformer_power", "a power transformer"),
        ),
        "diode": (
            (r"tvs|transient|\besd|varistor|suppress", "diode_transient_suppressor", ""),
            (r"zener|<(?:Z|ZD|DZ)>|^ ?\d+(?:\.\d)?V\d? ", "diode_zener", ""),
            (r"fast", "diode_fast_recovery", ""),
            (r"schottky|rectifier|bridge", "diode_power_rectifier", ""),
            (r"switching|small signal", "diode_switching", ""),
            ("", "diode_general_purpose", "general purpose"),
        ),
        "transistor": (
            (r"(?:npn|pnp|bjt|bipolar|darlington).*(?:power|TO-?2[256]|PAK)|igbt", "transistor_bipolar_power", ""),
            (r"npn|pnp|bjt|bipolar|darlington", "transistor_bipolar", ""),
            (r"fet|[np]mos|[np]-?ch", "transistor_si_fet", ""),
            ("", "transistor_si_fet", "a FET"),
        ),
        "ic": (
            (r"fpga|cpld", "ic_mos_pla_20000", "the largest programmable logic in the table"),
            (r"\b8-?bit.*(?:mcu|micro)|(?:mcu|micro).*\b8-?bit|\bavr\b", "ic_mos_microprocessor_8", ""),
            (r"mcu|micro(?:controller|processor)|\bsoc\b|cortex", "ic_mos_microprocessor_32", "32 bits"),
            (r"dram|\b(?:lp)?ddr\d", "ic_mos_dram_1048576", "the largest memory in the table"),
            (r"sram", "ic_mos_sram_1048576", "the largest memory in the table"),
            (r"eeprom|flash|memory|fram", "ic_mos_prom_1048576", "the largest memory in the table"),
            (r"\badc|\bdac|analog to|to analog|digital pot|synthesi[sz]er|\bpll|sensor|accelerom|"
             r"\bimu\b|codec", _LARGE_LINEAR,
             "MOS of up to 10,000 transistors"),
            (r"regulator|\bldo|converter|amp|comparator|reference|transceiver|driver|drvr|charge|switch|"
             r"supervisor|timer", _LINEAR,
             "MOS of up to 1,000 transistors"),
            (r"logic|gate|buffer|inverter|flip|shift|latch|level|multiplexer", "ic_mos_digital_1000",
             "MOS of up to 1,000 gates"),
            (r"QF[PN]|BGA", "ic_mos_digital_60000", "large MOS logic, since its function is not stated"),
            ("", _LINEAR, "a MOS linear circuit, since its function is not stated"),
        ),
        "connector": (
            (r"\b(?:bnc|sm[ab]|u\.fl|ipex|mmcx|coax\w*)\b", "connector_rf_coaxial", ""),
            (r"\brj-?\d\d|modular", "connector_telephone", ""),
            (r"card ?edge|pci|dimm|\bm\.2", "connector_card_edge", ""),
            (r"circular|barrel|\bm12\b|\bxlr", "connector_circular", ""),
            (r"\b(?:ic|dip) socket", "socket_ic", ""),
            ("", "connector_rectangular", "rectangular"),
        ),
        "switch": (
            (r"\bdip\b", "switch_dip", ""),
            (r"rotary|encoder", "switch_rotary", ""),
            (r"rocker", "switch_rocker", ""),
            (r"reed", "switch_reed", ""),
            (r"limit", "switch_limit", ""),
            (r"toggle|slide", "switch_toggle", ""),
            (r"push|button|btn|tact", "switch_pushbutton", ""),
            ("", "switch_pushbutton", "a pushbutton"),
        ),
        "relay": (
            (r"solid[ -]state|\bssr\b", "relay_solid_state", ""),
            (r"reed", "relay_dry_reed", ""),
            (r"(?<!non-)(?<!non )latching", "relay_magnetic_latching", ""),
            ("", "relay_general_purpose", "general purpose"),
        ),
        "motor": (
            (r"stepper", "motor_stepper", ""),
            (r"servo", "motor_servo", ""),
            ("", "motor_general", "a general motor"),
        ),
        "crystal": ((r"oscillator|[tvo]c?xo", "crystal", "its crystal alone"), ("", "crystal", "")),
        "fuse": (("", "fuse", ""),),
        "led": (("", "opto_emitter", ""),),
        "display": (("", "opto_display", ""),),
        "optocoupler": (("", "opto_isolator", ""),),
        "photodetector": (("", "opto_detector", ""),),
        "thyristor": (("", "thyristor", ""),),
        "lamp": (("", "lamp_dc", "a DC supply"),),
    }.items()
}  # fmt: skip
