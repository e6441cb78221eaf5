"""Rock codes: one spelling for each, and groups of them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from geocore.arrays import Texts
from geocore.data.reader import Reader
from geocore.data.sample_settings import SampleSettings
from geocore.data.treatments import treatment
from geocore.errors import InputError, listing

_NO_ROCK = ("-9", "-99", "-999", "-9999", "-", "nan", "null", "#n/a")


def read_rocks(reader: Reader, column: str, settings: SampleSettings) -> Texts:
    """Return each row's rock type, spelt and grouped as the settings say; '' where it is not logged."""
    cells, rows = reader.table.distinct(column)
    whole_numbers = np.array([re.sub(r"^(-?\d+)\.0+$", r"\1", cell) for cell in cells.to_pylist()])  # 1.0 is 1
    codes, which, counts = np.unique(whole_numbers[rows], return_inverse=True, return_counts=True)
    absent = np.isin(np.char.lower(codes), _NO_ROCK)
    message = f"{column} is {listing(codes[absent])} in {{rows}}, read as not logged."
    reader.report(message, absent[which], warning=False)

    rows_by_code = Counter(dict(zip(codes.tolist(), counts.tolist(), strict=True)))
    usual: dict[str, str] = {}
    for code, _ in rows_by_code.most_common():
        usual.setdefault(code.casefold(), code)
    merged = np.array([usual[code.casefold()] for code in codes.tolist()])
    odd = merged != codes
    choice = treatment(settings.treatments, "rock_case")
    any_case = choice.taken == "merge"
    outcome = "Each took its commonest spelling" if any_case else "They were kept apart"
    pairs = listing((f"{code} ({spelling})" for code, spelling in zip(codes[odd], merged[odd], strict=True)), most=15)
    reader.report(f"Rock codes in {{rows}} differ from another only by case: {pairs}. {outcome}.", odd[which], choice)
    spelt = np.where(absent, "", merged if any_case else codes)
    return grouped(spelt, settings.rock_groups, any_case)[which]


def grouped(codes: Texts, groups: Mapping[str, Sequence[str]], any_case: bool) -> Texts:
    """Return the codes with each member of a group replaced by the group's name."""
    spelling = str.casefold if any_case else str
    group_of: dict[str, str] = {}
    for group, members in groups.items():
        for member in members:
            if group_of.setdefault(spelling(member), group) != group:
                raise InputError(f"Rock code {member} is in two groups. Keep it in one (samples.rock_groups).")
    return np.array([group_of.get(spelling(code), code) for code in codes.tolist()], dtype=str)
