"""No sequence of edits gives an invalid model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from geocore.data.spacing import measure_spacing
from geocore.examples.fields import gaussian_fields
from geocore.variography.angles import angles_from_dip, axes_from_angles, dip_from_angles
from geocore.variography.editing import AXIS_NAMES, Draft, sill_name
from geocore.variography.experimental import ExperimentalVariogram
from geocore.variography.given import given_model
from geocore.variography.maps import variogram_maps
from geocore.variography.model import Coregionalisation
from geocore.variography.refit import misfit, weighted_lags
from geocore.variography.structures import Structure
from geocore.variography.variogram_settings import ModelSettings
from geocore.variography.wording import for_a_report, for_gslib

START = Coregionalisation(
    (
        Structure("nugget", np.array([[0.2, 0.05, 0], [0.05, 0.1, 0], [0, 0, 0.3]])),
        Structure("spherical", np.outer([0.7, -0.6, 0.4], [0.7, -0.6, 0.4]), (40, 30, 10), (30, -10, 0)),
        Structure(
            "spherical", np.array([[0.31, 0.1, 0.2], [0.1, 0.54, 0], [0.2, 0, 0.54]]), (150, 90, 25), (30, -10, 0)
        ),
    )
)
BEARINGS = [np.outer(axis, axis) for axis in axes_from_angles(START.angles)]


def exact_lags(model=START):
    variograms = []
    for axis, reach in zip(axes_from_angles(model.angles), (200, 120, 35), strict=True):
        distances = np.linspace(0.04, 1, 15) * reach
        moments = distances[:, None, None] ** 2 * np.outer(axis, axis)
        variograms.append(
            ExperimentalVariogram(
                None, np.full(15, 500), distances, moments, model.variogram(distances[:, None] * axis)
            )
        )
    return weighted_lags(variograms)


def draft(model=START, independent=False):
    return Draft.of(model.only(np.eye(3)) if independent else model, ModelSettings(), independent)


NUMBER, CELL, SILL = st.integers(0, 9), st.tuples(st.integers(0, 2), st.integers(0, 2)), st.floats(-2, 2)
EDITS = st.one_of(
    st.tuples(st.sampled_from(["with_sill", "with_level"]), NUMBER, CELL, SILL),
    st.tuples(st.just("with_range"), NUMBER, st.integers(0, 2), st.floats(-10, 500)),
    st.tuples(st.just("with_reach"), NUMBER, st.sampled_from(BEARINGS), st.floats(-10, 500)),
    st.tuples(st.just("toggled"), NUMBER, CELL.map(sill_name) | st.sampled_from(AXIS_NAMES)),
    st.tuples(st.just("retyped"), NUMBER, st.sampled_from(["nugget", "spherical", "exponential", "gaussian", "cubic"])),
    st.tuples(st.sampled_from(["removed", "added", "sills follow"]), NUMBER),
)


@settings(max_examples=200)
@given(st.lists(EDITS, min_size=5, max_size=25), st.booleans())
def test_no_sequence_of_edits_gives_an_invalid_model(edits, independent):
    edited, lags = draft(independent=independent), exact_lags()
    for name, number, *arguments in edits:
        before = edited
        if name == "sills follow":
            edited = edited.with_sills_refitted(lags, START.sills, 30)
        else:
            edited = (
                edited.added() if name == "added" else getattr(edited, name)(number % len(edited.locks), *arguments)
            )
        model, findings = given_model(ModelSettings(structures=edited.as_settings()), 3)
        assert not findings
        assert min(np.linalg.eigvalsh(own.sills)[0] for own in model.structures) > -1e-9
        assert not independent or not np.triu(model.sills, 1).any()
        if name in ("with_level", "sills follow", "with_reach"):
            old, new = (np.array([own.sills for own in each.model.structures]) for each in (before, edited))
            assert new[before.locked_sills] == pytest.approx(old[before.locked_sills], abs=1e-9)


def test_a_cross_sill_stops_at_the_envelope_and_says_so():
    edited = draft().with_sill(2, (0, 1), 5)
    sills = edited.model.structures[2].sills
    assert sills[0, 1] == pytest.approx(np.sqrt(0.31 * 0.54))
    assert np.diag(sills) == pytest.approx([0.31, 0.54, 0.54])
    assert "nearest valid model" in edited.remark


def test_dragging_a_level_keeps_the_total_sill():
    edited = draft().with_level(0, (0, 0), 0.35).model
    assert (edited.nugget[0, 0], edited.sills[0, 0]) == pytest.approx((0.35, 1))


def test_a_refit_recovers_the_model_around_its_locks():
    wrong = draft().with_range(1, 0, 70).with_range(2, 1, 50).with_level(1, (1, 1), 0.2).with_sill(2, (0, 2), -0.1)
    refitted = wrong.refitted(exact_lags(), START.sills).model
    assert misfit(exact_lags(), wrong.model) > 0.05 > 50 * misfit(exact_lags(), refitted)
    assert refitted.structures[2].ranges == pytest.approx((150, 90, 25), rel=0.03)
    held = (
        wrong.toggled(1, "major")
        .with_sill(0, (0, 0), 0.33)
        .toggled(0, "sill 1 1")
        .refitted(exact_lags(), START.sills)
        .model
    )
    assert (held.structures[1].ranges[0], held.nugget[0, 0]) == (70, 0.33)
    assert misfit(exact_lags(), held) < 0.6 * misfit(exact_lags(), wrong.model)
    assert held.sills == pytest.approx(START.sills, abs=0.01)


def test_a_published_model_that_is_invalid_by_rounding_is_repaired_with_a_note():
    structure = {"type": "spherical", "ranges": [9.64] * 3, "sills": [[0.6915, 0.7317], [0.7317, 0.7742]]}
    model, findings = given_model(ModelSettings(structures=[structure]), 2)
    assert np.linalg.eigvalsh(model.sills)[0] > -1e-15
    assert model.sills == pytest.approx(np.array(structure["sills"]), abs=2e-5)
    assert "rounding" in findings[0].message


@given(st.tuples(st.floats(-360, 360), st.floats(-90, 90), st.floats(-180, 180)))
def test_dip_angles_read_back_as_the_same_ellipsoid(angles):
    back = axes_from_angles(angles_from_dip(*dip_from_angles(angles)))
    assert np.abs(back @ axes_from_angles(angles).T) == pytest.approx(np.eye(3), abs=1e-4)


def test_the_model_as_text():
    assert "major 10° towards 030°" in for_a_report(START, "ABC", "m")
    lines = [line.partition(" - ")[0].split() for line in for_gslib(START).splitlines()]
    assert lines[6:10] == [
        ["1", "2"],
        ["2", "0.050000"],
        ["1", "-0.420000", "30.00", "-10.00", "0.00"],
        ["40", "30", "10"],
    ]


def test_each_map_points_to_its_true_angle():
    places, angles = np.random.default_rng(0).uniform(0, 200, (9000, 3)), (60, -30, 20)
    factors = gaussian_fields(places, 6, (120, 40, 10), 0, angles=angles)[..., None]
    maps = variogram_maps(places, factors, replace(measure_spacing(places), sparse=3), angles, 60)
    for own, angle in zip(maps[1:], angles[1:], strict=True):
        bearing = 10 * np.argmin(np.nanmean(own.values[:, 2:8, 0, 0], axis=1))
        assert own.sign * (bearing + own.offset) == pytest.approx(angle, abs=10)
