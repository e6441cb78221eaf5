"""Units as people write them in headers."""

import re

GRADE_UNITS = ("%", "ppm", "g/t", "fraction", "ppb", "oz/t", "t/m³")
LENGTH_UNITS = ("m", "ft")

_SPELLINGS = {
    "%": "% pct perc percent per wt% wt.%",
    "ppm": "ppm mg/kg",
    "ppb": "ppb",
    "g/t": "g/t gpt g_t gt",
    "oz/t": "oz/t opt",
    "fraction": "fraction frac",
    "t/m³": "t/m3 t/m³ g/cm3 g/cm³ g/cc",
    "m": "m metres meters metre meter metros mrl masl msnm m.s.n.m.",
    "ft": "ft feet foot pies",
    "°": "° deg degrees grados graus",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# A name and then its unit: in brackets, or after a space or an underscore.
_SEPARATED = re.compile(r"(.+?)(?:\s*[(\[]([^)\]]*)[)\]]|[\s_]+(?:in\s+)?(g_t|[^\s_]+))")
# The same with nothing between them, as in Auppm or Niper.
_JOINED = re.compile(r"(.+?)(%|ppm|ppb|pct|gpt)|([A-Z][a-z]?)(per)", re.IGNORECASE)


def unit_named(text: str) -> str:
    """Return the unit that a cell spells, or '' if it spells none."""
    return _UNITS.get(text.strip("()[] ").casefold().replace(" ", ""), "")


def split_unit(header: str) -> tuple[str, str]:
    """Return a header's name and unit: ('Ni', '%') from 'Ni_pct', 'Ni (%)' or 'Ni%'.

    A header with no unit comes back whole, with ''.
    """
    for pattern in (_SEPARATED, _JOINED):
        if match := pattern.fullmatch(header):
            name, spelling = (group for group in match.groups() if group is not None)
            if unit := unit_named(spelling):
                return name.strip(" _"), unit
    return header, ""
