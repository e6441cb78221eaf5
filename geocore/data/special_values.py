"""Cells of a variable that are not plain measurements: missing codes and detection limits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from geocore.arrays import Flags, Floats, Integers, Texts
from geocore.errors import Ambiguous, InputError, counted
from geocore.findings import Choice, Finding, place

_MISSING_NUMBERS = (-9, -99, -999, -9999, -99999, -999999, -99.9, -99.99, -999.9, -999.99, -999.25, -9999.99)
_HUGE = 1e20
MISSING_WORDS = frozenset(
    {"ns", "n/s", "n.s.", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "nd", "n.d.", "n/d", "missing"}
    | {"is", "i/s", "i.s.", "lnr", "snr", "nss", "nr", "s/d", "sd", "s/m"}  # from laboratories
    | {"#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#n/d", "inf", "-inf"}  # from spreadsheets
    | {"-", "--", "---", "–", "—", ".", "?", "*", "x"}
)
_OUTCOMES = {
    "missing": "read as missing",
    "zero": "read as zero",
    "half": "read as half the detection limit",
    "limit": "read as the limit",
    "keep": "kept as written",
}


@dataclass(frozen=True)
class Cells:
    """The distinct cells of one column."""

    texts: Texts
    numbers: Floats  # NaN for words
    bounds: Texts  # '<', '>' or ''
    which: Integers  # the cell that each row holds


@dataclass(frozen=True)
class _Code:
    """One kind of special cell, with the rules by which it may be read."""

    name: str  # its key among a variable's rules
    wording: str
    cells: Flags
    options: tuple[str, ...]
    usual: str | None  # None where only the user can say
    warning: bool = False


def is_missing_code(numbers: Floats) -> Flags:
    """Return which numbers are usual codes for a missing value, such as -999 or 1e21."""
    return np.isin(numbers, _MISSING_NUMBERS) | (np.abs(numbers) >= _HUGE)


def apply_rules(
    cells: Cells, variable: str, rules: Mapping[str, str], table: str, rows: Integers
) -> tuple[Floats, list[Finding]]:
    """Return the value of each row, and a finding for each kind of special cell.

    `table` and `rows` say where the cells are in the user's file. Ambiguous is raised for a kind of cell that has
    neither a fitting rule nor a usual reading.
    """
    values = cells.numbers.copy()
    findings = []
    rules = {code.casefold(): rule for code, rule in rules.items()}
    for name in rules:
        if len(name) > 1 and name[0] in "<>":
            raise InputError(
                f'samples.rules.{variable} names "{name}", but one rule serves all limits. Write "{name[0]}".'
            )
    for code in _codes(cells, rules):
        if not code.cells.any():
            continue
        key = ("samples", "rules", variable, code.name)
        code_rows = rows[code.cells[cells.which]]
        rule = rules.get(code.name.casefold(), code.usual)
        if rule is None or rule not in code.options:
            question = f"{place(table, code_rows.tolist())}: {variable} is {code.wording}. How should that be read?"
            raise Ambiguous(question, key, code.options)
        written = cells.numbers[code.cells]
        limit = np.abs(written)
        by_rule: dict[str, Floats | float] = {
            "missing": np.nan,
            "zero": 0,
            "half": limit / 2,
            "limit": limit,
            "keep": written,
        }
        values[code.cells] = by_rule[rule]
        message = f"{variable} is {code.wording} in {counted(len(code_rows), 'row')}, {_OUTCOMES[rule]}."
        warning = code.warning and code.name.casefold() not in rules
        findings.append(Finding(message, table, code_rows, warning, Choice(key, code.options, rule)))
    return values[cells.which], findings


def _codes(cells: Cells, rules: Mapping[str, str]) -> Iterator[_Code]:
    """Yield each kind of special cell to look for: blanks, words, limits, missing codes and negative numbers."""
    words = np.isnan(cells.numbers)
    plain = cells.bounds == ""
    absent = ("missing", "zero")
    yield _Code("blank", "blank", cells.texts == "", absent, "missing")
    folded = np.char.lower(cells.texts)
    for word in np.unique(folded[words & (cells.texts != "")]).tolist():
        spelling = str(cells.texts[folded == word][0])
        usual = "missing" if word in MISSING_WORDS else None
        not_detected = word.replace(".", "") == "nd"
        yield _Code(spelling, f"'{spelling}'", folded == word, absent, usual, warning=not_detected)
    below = cells.bounds == "<"
    yield _Code("<", "below detection (<)", below, ("half", "limit", "zero", "missing"), "half", warning=True)
    above = cells.bounds == ">"
    yield _Code(">", "over the limit (>)", above, ("limit", "missing"), "limit", warning=True)

    coded = plain & (is_missing_code(cells.numbers) | np.isin(cells.numbers, _numbers_among(rules)))
    negative = plain & (cells.numbers < 0) & ~coded
    signed = len(np.unique(cells.numbers[negative])) > 10  # a variable that is simply not a grade
    for number in np.unique(cells.numbers[coded]).tolist():
        name = f"{number:.12g}"
        ordinary = signed and number >= cells.numbers[negative].min() and abs(number) < _HUGE
        usual = "keep" if ordinary else "missing"
        yield _Code(name, name, plain & (cells.numbers == number), (*absent, "keep"), usual, warning=True)
    positive = plain & ~coded & (cells.numbers > 0)
    usual = "keep" if signed else _negatives_usually(cells, negative, positive)
    seldom = bool(negative[cells.which].mean() < 0.25)
    options = ("half", "limit", *absent, "keep")
    yield _Code("negative", "negative", negative, options, usual, warning=not signed or seldom)


def _negatives_usually(cells: Cells, negative: Flags, positive: Flags) -> str | None:
    """Return the usual rule for a column's negative numbers, or None if only the user can say.

    Laboratories write a detection limit with a minus sign: a round number, at the foot of the grades.
    """
    limits = -cells.numbers[negative]
    grades = cells.numbers[cells.which[positive[cells.which]]]  # one for each row, not for each distinct cell
    all_round = all(float(f"{limit:.1g}") == limit for limit in limits)
    if not len(limits) or not len(grades) or not all_round:
        return "keep"
    if limits.max() <= np.median(grades):
        return "half"
    may_be_code = len(limits) == 1 and negative[cells.which].sum() > 2
    return None if may_be_code else "keep"


def _numbers_among(codes: Mapping[str, str]) -> list[float]:
    """Return the codes that are numbers, as numbers."""
    numbers = []
    for code in codes:
        try:
            numbers.append(float(code))
        except ValueError:
            continue
    return numbers
