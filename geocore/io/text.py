"""Tables in text files: separated by commas, semicolons, tabs, bars or spaces, or in GSLIB's format."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from geocore.errors import InputError
from geocore.findings import Choice, Finding, place
from geocore.io.encodings import detect_encoding
from geocore.io.layout import find_table, labels_of
from geocore.io.sheet import Sheet
from geocore.io.table import Table

_SEPARATORS = ("\t", ";", "|", ",", " ")  # in order of trust: a comma may be a decimal mark
_LINES_SEEN = 300
CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp1250", "cp1251", "gbk", "shift_jis")


def read_text(content: bytes, name: str, encoding: str | None, key: tuple[str, ...]) -> Table:
    """`key` is where the recipe names the file."""
    encoding, certain = (encoding, True) if encoding else detect_encoding(content)

    def lines() -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(content), encoding, newline=None)

    try:
        head = list(islice(lines(), _LINES_SEEN))
        if "\0" in "".join(head):
            raise InputError(f"{name} is not a text file. Save the table as CSV, Excel or Parquet.")
        table = _read_gslib(lines(), name) if _is_gslib(head) else _read_separated(lines(), head, name)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{name} is not text in the encoding {encoding}. Save it as UTF-8.") from error
    if certain:
        return table
    message = f"The file does not say its encoding, and was read as {encoding}. Check any accented names."
    choice = Choice((*key, "encoding"), tuple(dict.fromkeys([*CODE_PAGES, encoding])), encoding)
    return replace(table, findings=(*table.findings, Finding(message, name, choice=choice)))


def _read_separated(lines: Iterator[str], head: list[str], name: str) -> Table:
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.IGNORECASE)):
        separator, lines = declared[1], chain([""], islice(lines, 1, None))
    else:
        separator = max(_SEPARATORS, key=lambda separator: _regularity(head, separator))
    sheet = Sheet.of(_records(lines, separator, name), name)
    return find_table(sheet, name, usual_decimal="" if separator == ";" else ".", spaced=separator == " ")


def _records(lines: Iterator[str], separator: str, name: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (re.sub("^# +", "#", line.replace("\t", " ").strip()) + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for record in reader:
            # A quote that is never closed swallows the rows after it.
            if reader.line_num > line + 1 and _swallows_rows(record, separator):
                raise csv.Error
            line = reader.line_num
            yield record
    except csv.Error:
        raise InputError(
            f"{place(name, [line + 1])}: a quotation mark is not closed on its row. Remove it, or add its partner."
        ) from None


def _swallows_rows(record: list[str], separator: str) -> bool:
    return any("\n" in cell and cell.count(separator) >= max(len(record) - 1, 2) for cell in record)


def _regularity(head: list[str], separator: str) -> float:
    """The share of lines that a separator cuts into the same number of cells, less a little for mistrust."""
    lines = [line.strip() if separator == " " else line for line in head if line.strip()]
    try:
        widths = [len(record) for record in csv.reader(lines, delimiter=separator, skipinitialspace=True)]
    except csv.Error:
        return 0
    cut = Counter(width for width in widths if width > 1)
    if not cut:
        return 0
    usual, count = cut.most_common(1)[0]
    # A true separator is in the header too, which decimal commas are not.
    first = next(at for at, width in enumerate(widths) if width >= usual)
    in_header = any(letter.isalpha() for letter in lines[first]) and not re.search(r"\d,\d", lines[first])
    return (count + cut.total()) / (2 * len(widths)) + 0.5 * in_header - 0.1 * _SEPARATORS.index(separator)


def _is_gslib(head: list[str]) -> bool:
    """A title, the number of columns, a line naming each, then numbers."""
    if len(head) < 4 or not (count := re.fullmatch(r"\s*(\d{1,3})(\s+[-+.\deE]+)*\s*", head[1])):
        return False
    names = head[2 : 2 + int(count[1])]
    return bool(names) and not any(re.fullmatch(r"[-+.\deE\s]+", name) for name in names)


def _read_gslib(lines: Iterator[str], name: str) -> Table:
    next(lines)
    count = int(next(lines).split()[0])
    names = [line.strip() for line in islice(lines, count)]
    sheet = Sheet.of((line.replace(",", " ").strip("\x1a").split() for line in lines), name)
    rows = np.flatnonzero(sheet.widths)
    if len(uneven := rows[sheet.widths[rows] != count]) or not len(rows):
        raise InputError(
            f"{place(name, (uneven + count + 3).tolist())}: a GSLIB file that names {count} columns needs "
            f"{count} values on each row. Write a code such as -999 where one is missing."
        )
    cells = pa.table([column.take(rows) for column in sheet.columns], names=labels_of(names))
    return Table(name, cells, rows + count + 3, usual_decimal=".")
