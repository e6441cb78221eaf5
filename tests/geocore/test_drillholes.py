import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from geocore.errors import InputError
from tests import real_data
from tests.studies import messages, prepared, write, write_points

COLLARS = "hole,x,y,z,depth\nA,0,0,100,10\nB,50,0,100,10\n"


def drilled(folder, assays, collars=COLLARS, survey=None, geology=None, **settings):
    intervals = [write(folder, "assay.csv", f"hole,from,to,Cu\n{assays}")]
    if geology:
        intervals.append(write(folder, "geology.csv", f"BHID,FROM,TO,rock\n{geology}"))
        settings["rock"] = "rock"
    if survey:
        settings["survey"] = write(folder, "survey.csv", f"hole,at,azimuth,dip\n{survey}")
    return prepared(collar=write(folder, "collar.csv", collars), intervals=intervals, variables=["Cu"], **settings)


def intervals(result):
    return np.column_stack([result.samples.depths, result.samples.values]).round(9).tolist()


def test_a_hole_that_turns_steadily_follows_a_circle(tmp_path):
    radius, depths = 200 / np.pi, np.arange(1, 100, 2)
    assays = "".join(f"A,{depth - 1},{depth + 1},1\n" for depth in depths)
    result = drilled(tmp_path, assays, "hole,x,y,z\nA,0,0,0\n", "A,0,90,-90\nA,100,90,0\n")
    circle = radius * np.column_stack([1 - np.cos(depths / radius), 0 * depths, -np.sin(depths / radius)])
    assert np.allclose(result.samples.coordinates, circle, atol=1e-9)


def test_wolfpass_centres_match_the_vendors():
    ours = prepared(**real_data.wolfpass(rules={"Cu": {"NS": "zero", "blank": "zero"}})).samples  # keeps every row
    vendor = pd.read_csv(real_data.real("wolfpass/WP_assay.csv"))
    for hole, own in vendor[~vendor["Hole ID"].isin(["WP007", "WP009"])].groupby("Hole ID"):
        offsets = ours.coordinates[ours.holes == hole] - own[["X", "Y", "Z"]].to_numpy()
        assert np.abs(offsets[:, :2]).max() < 0.01
        assert np.ptp(offsets[:, 2]) < 0.02


@pytest.mark.parametrize("down", [-1, 1])
def test_the_dip_sign_is_detected_and_an_up_hole_kept(tmp_path, down):
    collars = "hole,x,y,z,azimuth,dip\n" + "".join(
        f"{hole},{9 * at},0,0,0,{down * dip}\n" for at, (hole, dip) in enumerate({"A": 90, "B": 30, "C": -30}.items())
    )
    result = drilled(tmp_path, "A,0,4,1\nB,0,4,1\nC,0,4,1\n", collars)
    assert np.allclose(result.samples.coordinates[:, 2], [-2, -1, 1])
    assert "These point up: C" in messages(result)


def test_holes_with_one_survey_row_or_none(tmp_path):
    result = drilled(tmp_path, "A,0,4,1\nB,0,4,1\n", survey="A,7,90,-30\n")
    assert np.allclose(result.samples.coordinates, [[np.sqrt(3), 0, 99], [50, 0, 98]])
    assert "1 hole, taken as vertical: B" in messages(result)


@pytest.mark.parametrize(
    ("assays", "treatments", "expected", "told"),
    [
        ("A,0,3,1\nA,2,4,5\n", {}, [[0, 3, 1], [3, 4, 5]], "rows 2 and 3: Intervals overlap"),
        ("A,0,3,1\nA,2,4,5\nA,4,5,2\n", {"overlaps": "drop"}, [[4, 5, 2]], "left out"),
        ("A,0,1,1\nA,3,4,5\n", {}, [[0, 1, 1], [3, 4, 5]], "row 3: There is a gap"),
        ("A,0,1,1\nA,3,4,5\n", {"gaps": "zero"}, [[0, 1, 1], [1, 3, 0], [3, 4, 5]], "zero grade"),
        ("A,0,1,1\nA,4,3,5\n", {}, [[0, 1, 1]], "row 3: From is not less than to"),
        ("A,0,1,1\nA,4,3,5\n", {"reversed_intervals": "swap"}, [[0, 1, 1], [3, 4, 5]], "swapped"),
        ("A,0,1,1\nZ,0,1,5\n", {}, [[0, 1, 1]], "row 3: Left out 1 row of holes with no collar: Z"),
        ("A,8,12,1\n", {}, [[8, 12, 1]], "row 2: The end of the hole is passed"),
        ("A,8,12,1\n", {"past_end": "cut"}, [[8, 10, 1]], "cut there"),
    ],
)
def test_each_fault_is_reported_with_its_rows_and_treated(tmp_path, assays, treatments, expected, told):
    result = drilled(tmp_path, assays, treatments=treatments)
    assert intervals(result) == expected
    assert told in messages(result)


def test_a_fault_can_be_made_an_error(tmp_path):
    with pytest.raises(InputError, match="rows 2 and 3: intervals overlap in A"):
        drilled(tmp_path, "A,0,3,1\nA,2,4,5\n", treatments={"overlaps": "stop"})


def test_iron_messy_reports_each_of_its_faults():
    result = prepared(**real_data.iron())
    told = messages(result)
    for fault in ("FE is -99", "positive in 310 holes and negative in 55", "only by case", "overlap", "54 collars far"):
        assert fault in told
    assert len(result.rock_names) == 10
    assert max(result.spacing.extent) < 5000
    holes = pd.DataFrame({"hole": result.samples.holes, "z": result.samples.coordinates[:, 2]}).groupby("hole").z
    assert (holes.last() <= holes.first()).all()


@pytest.mark.parametrize(
    ("remainder", "expected"),
    [
        ("merge", [[0, 3, 2], [3, 7, 5.5]]),
        ("keep", [[0, 3, 2], [3, 6, 4], [6, 7, 10]]),
        ("drop", [[0, 3, 2], [3, 6, 4]]),
        ("spread", [[0, 3.5, round(8 / 3.5, 9)], [3.5, 7, round(20 / 3.5, 9)]]),
    ],
)
def test_remainders(tmp_path, remainder, expected):
    result = drilled(tmp_path, "A,0,2,1\nA,2,6,4\nA,6,7,10\n", compositing={"length": 3, "remainder": remainder})
    assert intervals(result) == expected
    assert ("is in no sample" in messages(result)) == (remainder == "drop")


def test_composites_break_at_contacts_on_other_intervals(tmp_path):
    compositing = {"length": 4, "break_at_contacts": True}
    result = drilled(tmp_path, "A,0,4,1\nA,4,8,6\n", geology="A,0,3,ox\nA,3,8,fr\n", compositing=compositing)
    assert intervals(result) == [[0, 3, 1], [3, 8, 5]]
    assert result.samples.rocks.tolist() == ["ox", "fr"]


@given(
    seed=st.integers(0, 999),
    length=st.sampled_from([0.7, 2, 5, 100]),
    remainder=st.sampled_from(["merge", "keep", "spread"]),
    at_contacts=st.booleans(),
)
def test_compositing_conserves_metal(tmp_path_factory, seed, length, remainder, at_contacts):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("holes")
    tables, cores = [], {}
    for name in ("Cu", "Au", "rock"):
        frames = []
        for hole in "AB":
            edges = np.cumsum(random.integers(1, 30, 15))
            cells = random.choice(["ox", "fr"], 14) if name == "rock" else random.lognormal(size=14).round(2)
            own = pd.DataFrame({"hole": hole, "from": edges[:-1], "to": edges[1:], name: cells})[
                random.random(14) < 0.8
            ]
            cores[name, hole] = np.full(500_000, np.nan)  # the core, cut into the finest steps of depth
            for _, top, base, cell in own.itertuples(index=False) if name != "rock" else ():
                cores[name, hole][1000 * top : 1000 * base] = cell
            frames.append(own.assign(**{"from": own["from"] / 10, "to": own["to"] / 10}))
        tables.append(write(folder, f"{name}.csv", pd.concat(frames).to_csv(index=False)))
    compositing = {"length": length, "remainder": remainder, "break_at_contacts": at_contacts}
    collar = write(folder, "collar.csv", COLLARS)
    result = prepared(collar=collar, intervals=tables, variables=["Cu", "Au"], rock="rock", compositing=compositing)
    samples, ticks = result.samples, np.rint(result.samples.depths * 10_000).astype(int)
    for at, name in enumerate(samples.variables):
        pieces = [cores[name, hole][top:base] for hole, (top, base) in zip(samples.holes, ticks, strict=True)]
        assayed = np.array([np.sum(~np.isnan(piece)) for piece in pieces])
        assert np.allclose(np.nan_to_num(samples.values[:, at]) * assayed, [np.nansum(piece) for piece in pieces])
        metal = sum(np.nansum(cores[name, hole]) for hole in "AB") / 10_000
        assert np.nansum(samples.values[:, at] * assayed) / 10_000 == pytest.approx(metal)
        assert (result.balance.metal_before[at], result.balance.metal_after[at]) == pytest.approx((metal, metal))


def test_filters_groups_and_caps(tmp_path):
    columns = {"hole": ["DD1", "DD2", "RC1", "DD3", "DD4"], "rock": ["a", "B", "a", "c", "a"], "Cu": [1, 9, 2, 3, 50]}
    file = write_points(tmp_path / "a.csv", 10 * np.eye(5, 3) + np.arange(5)[:, None], **columns)
    filters = {"holes": ["dd*"], "except_rocks": ["c"], "values": {"Cu": {"upper": 20}}}
    settings = {"rock_groups": {"ore": ["A", "b"]}, "caps": {"Cu": {"upper": 4}}, "declustering": {"method": "none"}}
    result = prepared(file=file, variables=["Cu"], rock="rock", filters=filters, **settings)
    assert (result.samples.values.ravel().tolist(), result.samples.rocks.tolist()) == ([1, 4], ["ore", "ore"])
    assert messages(result).count("Filtered out 1 sample") == 3
    assert "its metal by -50.00%" in messages(result)


def test_coincident_samples_are_averaged(tmp_path):
    result = prepared(file=write(tmp_path, "a.csv", "x,y,A,B\n0,0,1,\n9,9,7,7\n0,0.005,3,5\n"), variables=["A", "B"])
    assert result.samples.values.tolist() == [[2, 5], [7, 7]]
    assert "merged into 1" in messages(result)


def test_gslib_declustering_reference_values():
    def mean(**settings):
        samples = prepared(file=real_data.real("gslib/cluster.dat"), variables=["Primary"], **settings).samples
        return np.average(samples.values[:, 0], weights=samples.weights)

    assert mean(declustering={"method": "none"}) == pytest.approx(4.3504, abs=5e-5)
    assert mean(weight="Declustering Weight") == pytest.approx(2.5281, abs=5e-5)
    assert mean() == pytest.approx(2.5802, rel=0.05)  # the true mean, with the proposed cell


def test_a_structures_dip_in_a_log_does_not_turn_the_hole(tmp_path):
    tables = [
        write(tmp_path, "a.csv", "hole,from,to,Cu\nA,0,4,1\n"),
        write(tmp_path, "g.csv", "hole,from,to,dip,azimuth\nA,0,4,30,270\n"),
    ]
    collar = write(tmp_path, "c.csv", "hole,x,y,z,azimuth,dip\nA,0,0,0,90,-30\n")
    result = prepared(collar=collar, intervals=tables, variables=["Cu"])
    assert result.samples.coordinates[0] == pytest.approx([np.sqrt(3), 0, -1])
    assert "g.csv: It has none of the chosen variables" in messages(result)


def test_the_collars_direction_starts_a_survey_that_begins_further_down(tmp_path):
    collars = "hole,x,y,z,azimuth,dip\nA,0,0,0,90,-90\nB,9,0,0,90,-60\nC,20,0,0,90,30\n"
    result = drilled(tmp_path, "A,99,101,1\nC,0,4,1\n", collars, "A,100,90,0\nB,0,90,-60\n")
    assert result.samples.coordinates == pytest.approx(
        np.array([[200 / np.pi, 0, -200 / np.pi], [20 + np.sqrt(3), 0, 1]])
    )


def test_a_gap_counted_as_zero_hides_no_other_tables_assay(tmp_path):
    texts = {"a.csv": "A,0,2,1\nA,6,8,2\n", "b.csv": "A,2,4,9\n"}
    tables = [write(tmp_path, name, f"hole,from,to,Cu\n{rows}") for name, rows in texts.items()]
    result = prepared(
        collar=write(tmp_path, "c.csv", COLLARS),
        intervals=tables,
        variables=["Cu"],
        treatments={"gaps": "zero"},
        compositing={"length": 2},
    )
    assert result.samples.values[:, 0].tolist() == [1, 9, 0, 2]
