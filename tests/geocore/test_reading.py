"""A file as people really save it gives the same samples as a clean one."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings, strategies as st

from geocore.errors import Ambiguous, InputError
from geocore.io import sheet, sources
from tests.studies import messages, prepared, write

HEADERS = [
    ["Hole", "X", "Y", "Z", "Cu", "Rock"],
    ["BHID", "EASTING", "NORTHING", "RL", "CU_pct", "ROCK"],
    ["hole id", "East (m)", "North (m)", "Elevation [m]", "Cu (%)", "rock"],
    ["Sondaje", "Este", "Norte", "Elevación", "Cu%", "Rock"],
    ["FURO", "LESTE", "NORTE", "COTA", "cu", "Rock"],
]
HOLES, ROCKS = ["007", "1E5", "7", "DD-01", "10.50"], ["óxido", "BIF", "1", "saprolite"]


def clean_rows(seed):
    random = np.random.default_rng(seed)
    numbers = np.column_stack(
        [random.uniform([4e5, 7e6, -50], [4.01e5, 7.001e6, 50], (12, 3)), random.lognormal(size=12)]
    )
    return [[HOLES[at % 5], *np.round(own, 2).tolist(), ROCKS[at % 4]] for at, own in enumerate(numbers)]


def decorated(header, rows, extras):
    rows = [list(row) for row in rows]
    if "empty rows" in extras:
        rows[3:3] = [[""] * 6, []]
    if "units" in extras:
        rows.insert(0, ["", "m", "m", "m", "%", ""])
    if "total" in extras:
        rows.append(["Total", "", "", "", 17.5, ""])
    rows.insert(0, list(header))
    if "beside" in extras:
        for row, pasted in zip(rows, [["Lab", "Cu"], ["ALS", 3], ["SGS", 4]], strict=False):
            row += ["", *pasted]
    return [["Drilling 2024"], ["Exported by the site office"], []] * ("title" in extras) + rows


def assert_reads_as(path, rows):
    samples = prepared(file=str(path), variables=["Cu"], rock="Rock").samples
    read = zip(samples.holes, *samples.coordinates.T, samples.values[:, 0], samples.rocks, strict=True)
    assert [list(row) for row in read] == rows


EXTRAS = st.sets(st.sampled_from(["title", "units", "empty rows", "beside", "total"]))


@settings(max_examples=150)
@given(
    seed=st.integers(0, 99),
    header=st.sampled_from(HEADERS),
    extras=EXTRAS,
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]),
)
def test_any_writers_text_reads_back_equal(
    tmp_path_factory, seed, header, extras, separator, marks, quoting, ending, encoding
):
    def written(cell):
        return cell if isinstance(cell, str) else f"{cell:_.2f}".replace(".", marks[1]).replace("_", marks[0])

    rows, text = clean_rows(seed), io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows(map(written, row) for row in decorated(header, rows, extras))
    (path := tmp_path_factory.mktemp("variant") / "samples.csv").write_bytes(text.getvalue().encode(encoding))
    assert_reads_as(path, rows)


@given(seed=st.integers(0, 99), header=st.sampled_from(HEADERS), extras=EXTRAS, offset=st.integers(0, 2))
def test_any_workbook_reads_back_equal(tmp_path_factory, seed, header, extras, offset):
    rows, path = clean_rows(seed), tmp_path_factory.mktemp("variant") / "samples.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame([["A cover"]]).to_excel(book, sheet_name="Notes", header=False, index=False)
        cells = pd.DataFrame([row + [""] * (9 - len(row)) for row in decorated(header, rows, extras)])
        cells.to_excel(book, sheet_name="Data", header=False, index=False, startrow=offset, startcol=offset)
    assert_reads_as(path, rows)


def test_parquet_spaced_text_and_gslib(tmp_path):
    rows = clean_rows(0)
    pd.DataFrame(rows, columns=HEADERS[0]).to_parquet(tmp_path / "a.parquet")
    assert_reads_as(tmp_path / "a.parquet", rows)
    lines = ["".join(f"{cell!s:>14}" for cell in row) for row in rows]
    assert_reads_as(write(tmp_path, "a.txt", "\n".join(["  ".join(HEADERS[0]), *lines])), rows)
    assert_reads_as(write(tmp_path, "a.dat", "\n".join(["A title", "6", *HEADERS[0], *lines])), rows)


def grades(folder, cells, **settings):
    rows = "".join(f"{10 * at},0,1,{cell}\n" for at, cell in enumerate([*cells, 0.5, 1.5, 2.5]))
    result = prepared(file=write(folder, "a.csv", f"x,y,Cu,Au\n{rows}"), variables=["Cu", "Au"], **settings)
    return result.samples.values[: len(cells), 1], messages(result)


@pytest.mark.parametrize(
    ("cell", "value", "rule"),
    [
        *((code, np.nan, "read as missing") for code in ("-99", "-999.0", "-9", "1e31", "NS", "-", "")),
        ("<0.01", 0.005, "half the detection limit"),
        ("-0.02", 0.01, "half the detection limit"),
        (">10", 10, "read as the limit"),
    ],
)
def test_special_cells_are_counted_and_their_rule_stated(tmp_path, cell, value, rule):
    values, told = grades(tmp_path, [cell, cell])
    assert np.array_equal(values, [value] * 2, equal_nan=True)
    assert "a.csv, rows 2 and 3: Au is" in told
    assert rule in told


def test_rules_can_be_changed_and_an_unknown_word_is_asked_about(tmp_path):
    with pytest.raises(Ambiguous, match=r"row 2: Au is 'trace'.*samples\.rules\.Au\.trace"):
        grades(tmp_path, ["trace"])
    rules = {"Au": {"trace": "zero", "<": "limit", "-99": "keep", "9999": "missing"}}
    values, _ = grades(tmp_path, ["trace", "<0.1", "-99", "9999"], rules=rules)
    assert np.array_equal(values, [0, 0.1, -99, np.nan], equal_nan=True)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "empty"),
        ("x,y,Cu\n", "no rows of data"),
        ("1,2,3\n4,5,6\n", "no row of column names"),
        ("x,y,Cu\n1,2,3\n4,5,6,7\n7,8,9\n", "row 3: there are more cells"),
        ('x,y,Cu\n1,2,"3\n4,5,6\n7,8,9\n', "row 2: a quotation mark"),
        ("x,y,Cu\n1,two,3\n4,5,6\n7,8,9\n", "row 2: y should be a number"),
        ("x;y;Cu\n1;2;1,250\n4;5;6\n", r"samples\.file\.decimal"),
        ("x,mid_x,y,Cu\n1,2,3,4\n5,6,7,8\n", r"samples\.file\.columns\.x"),
        ("x,y,Cuu\n1,2,3\n", "Did you mean 'Cuu'"),
        ('x,y,note,Cu\n1,2,a,3\n4,5,",6\n7,8,",9\n', "row 3: a quotation mark"),
        ("x,y,Cu,note\n1,2,3,\n4,5,0,6,\n7,8,9,\n", "row 3: there are more cells"),
        ("x y Cu Au\n1 2 3 4\n5 6   8\n9 1 2 3\n", "row 3: there are fewer values"),
        ("x,y,Au,,Cu\n1,2,3,,4\n5,6,7,,\n9,1,2,,\n", "follows an empty column"),
        ("x,y,Cu,Cu\n1,2,3,4\n5,6,7,8\n", "Cu #1 and Cu #2"),
        ("x (m),y (ft),Cu\n1,2,3\n", "metres and others as feet"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        prepared(file=write(tmp_path, "a.csv", text), variables=["Cu"])


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("METHOD,,,ICP\nLOD,,,0.01\n", ""),
        ("Variable types:,,,float\nVariable defaults:,,,-99\n", ""),
        ("", "B Total,5,7,9\n"),
        ("", "Min,1,2,3\nStd Dev,2,2,2\n"),
        ("", "C,-999,-999,1\n"),
    ],
)
def test_rows_that_are_not_samples_are_set_aside_and_named(tmp_path, above, below):
    text = f"hole,x,y,Cu\n{above}MAX,1,2,3\nMAX,900,800,6\nB,7,8,9\n{below}"
    result = prepared(file=write(tmp_path, "a.csv", text), variables=["Cu"])
    assert result.samples.values[:, 0].tolist() == [3, 6, 9]
    assert "a.csv, row" in messages(result)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x;y;Cu\n1.5;2;1,250\n4;5;6\n", "'1,250' as 1250"),
        ("x,y,Cu\n1,2,3\n4,5,6\n7,8,9\n\n12,15,18\n", "row 6: Read as data"),
        ("x,y,z_ft,Cu\n1,2,3,4\n5,6,7,8\n", "taken as feet too"),
    ],
)
def test_a_doubtful_reading_is_a_warning(tmp_path, text, warning):
    findings = prepared(file=write(tmp_path, "a.csv", text), variables=["Cu"]).findings
    assert any(own.warning and warning in str(own) for own in findings)


def test_a_workbook_reads_as_it_shows(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["hole", "x", "y", "Cu (%)", "rock"])
        page.write_column(1, 0, [7, 7, 12], book.add_format({"num_format": "000"}))
        page.write_column(1, 1, [1, 2, 3])
        page.write_column(1, 2, [4, 5, 6])
        page.write_column(1, 3, [0.0125, 0.07, 0.3], book.add_format({"num_format": "0.00%"}))
        page.merge_range(1, 4, 3, 4, "oxide")
    samples = prepared(file=str(tmp_path / "a.xlsx"), variables=["Cu"], rock="rock").samples
    assert samples.holes.tolist() == ["007", "007", "012"]
    assert (samples.values[:, 0].tolist(), samples.rocks.tolist()) == ([1.25, 7, 30], ["oxide"] * 3)


def test_a_binary_column_of_parquet_is_set_aside(tmp_path):
    pd.DataFrame({"x": [1, 2], "y": [3, 4], "Cu": [5, 6], "shape": [b"\xff", b"\xfe"]}).to_parquet(
        tmp_path / "a.parquet"
    )
    assert "shape holds neither" in messages(prepared(file=str(tmp_path / "a.parquet"), variables=["Cu"]))


def test_units_come_from_headers_or_a_row_of_units(tmp_path):
    file = write(tmp_path, "a.csv", "x,y,Cu_pct,Au (g/t),As\nft,ft,,,ppm\n1,2,3,4,5\n6,7,8,9,10\n")
    result = prepared(file=file, variables=["Cu", "Au", "As"])
    assert (result.units, result.length_unit) == (("%", "g/t", "ppm"), "ft")


@pytest.mark.parametrize(("module", "limit"), [(sheet, "MOST_ROWS"), (sheet, "MOST_COLUMNS"), (sources, "MOST_BYTES")])
def test_limits_of_size(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="Save only the part you need"):
        grades(tmp_path, [1])
