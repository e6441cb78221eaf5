"""The proposal of the main metal, and the ounces of precious metals."""

from dataclasses import replace

import numpy as np
import pytest

from geocore.reporting.commodities import is_precious
from geocore.reporting.main_metal import proposed_metal
from geocore.reporting.statements import Breakdown, for_reading, statement
from tests import real_data
from tests.studies import prepared, write_points


def in_every_order(samples):
    """Return the proposals with each variable first in turn, forwards and backwards."""
    count = len(samples.units)
    orders = [np.roll(np.arange(count), shift)[::way] for shift in range(count) for way in (1, -1)]
    proposals = set()
    for order in orders:
        names = tuple(samples.samples.variables[at] for at in order)
        turned = replace(samples.samples, variables=names, values=samples.samples.values[:, order])
        proposals.add(proposed_metal(replace(samples, samples=turned, units=tuple(samples.units[at] for at in order))))
    return proposals


def with_means(folder, means):
    random = np.random.default_rng(0)
    columns = {name: mean * random.uniform(0.9, 1.1, 30) for name, mean in means.items()}
    return prepared(file=write_points(folder / "a.csv", random.uniform(0, 99, (30, 3)), **columns), variables=[*means])


@pytest.mark.parametrize(
    "means",
    [
        {"Au": 1.5, "Ag": 25, "As": 900, "SG": 2.7},
        {"Au_ppb": 900, "Ag_ppm": 3, "Cu_ppm": 300, "Fe_pct": 6, "Al_pct": 8, "Au_rec": 90},
        {"Au_FA50": 0.6, "Cu": 250, "Co": 20, "Zn": 80},  # traces in ppm, with no unit
        {"Plata": 180, "Oro": 0.3, "Plomo": 0.8, "Densidad": 2.8},
        {"CuT": 0.6, "CuS": 0.2, "Mo": 120, "Au": 0.1, "Fe": 4},
        {"Ley de cobre (%)": 0.5, "Molibdeno (ppm)": 150, "Arsénico (ppm)": 400},
        {"Níquel": 1.1, "Co": 0.08, "Fe2O3": 60, "MgO": 12, "SiO2": 20, "Cr2O3": 2},
        {"Zn": 7, "Pb": 3, "Ag": 60, "Fe": 22, "S": 30},
        {"CaO": 44, "SiO2": 9, "Al2O3": 2.5, "Fe2O3": 2, "MgO": 1.5, "LOI": 38},
        {"Al2O3": 46, "Fe2O3": 18, "SiO2": 6, "TiO2": 2.5},
        {"FEGL": 52, "SIGL": 18, "Mn": 0.4, "P": 0.06, "Al2O3": 2, "G1": 40, "Lump": 55},
        {"Fe": 0.6, "Mn": 0.002, "P": 0.001, "SiO2": 0.04},
        {"Fe": 15, "SiO2": 50, "P": 0.05, "Al2O3": 4, "Density": 3},  # too lean to be an ore, and still the nearest
        {"Mn": 38, "Fe": 21, "SiO2": 8},
        {"Li2O": 1.3, "Ta2O5_ppm": 120, "Fe2O3": 1},
        {"P2O5": 18, "CaO": 38, "Fe2O3": 6},
        {"U3O8_ppm": 600, "V2O5_ppm": 900},
        {"Grade": 3, "Density": 2.7, "Fines": 30, "Zn_ppm": 60},
    ],
    ids=lambda means: " ".join(means),
)
def test_the_main_metal_is_proposed_whatever_the_order(tmp_path, means):
    assert in_every_order(with_means(tmp_path, means)) == {next(iter(means))}


@pytest.mark.parametrize("means", [{"A": 1, "B": 50}, {"V": 280, "U": 600}, {"SiO2": 60, "LOI": 4}])
def test_names_that_say_nothing_leave_the_first(tmp_path, means):
    assert proposed_metal(with_means(tmp_path, means)) == next(iter(means))


@pytest.mark.parametrize(
    ("study", "variables"),
    [
        (real_data.nickel, "Ni Co Mg Al Fe Ca Cr Cl Si Mn Zn Cu As"),
        (real_data.iron, "FE SI G1 G2 G3"),
        (real_data.windarling, "Fe P SiO2 Al2O3 S Mn CL LOI"),
        (real_data.babbitt, "Cu Ni S Fe"),
        (real_data.wolfpass, "Cu Au DENSITY"),
        (lambda **chosen: {"file": real_data.real("oilsands/oilsands.dat"), **chosen}, "Bitumen Fines Chlorides"),
    ],
)
def test_real_deposits_get_the_metal_that_they_are_mined_for(study, variables):
    names = variables.split()
    assert in_every_order(prepared(**study(variables=names))) == {names[0]}


def test_precious_metals_are_told_by_name():
    precious = ["Au", "AG_ppm", "Auppm", "Ouro", "Pt (ppm)", "Pd_ICP", "AuEq", "Au1", "3E", "Silver", "Au g/t"]
    others = ["As", "Cu_ppm", "Pb", "P", "Auger", "Age", "Au_rec", "Ag/Au", "Ore", "Cu_or_Ni", "Ptotal"]
    assert [name for name in [*precious, *others] if is_precious(name)] == precious


def test_gold_in_ppm_gains_ounces_and_the_released_columns_stay_in_place():
    """A million tonnes at 2 ppm hold 2 t, which is 64,301.5 troy ounces."""
    sums = np.zeros((3, 4, 1, 3))
    sums[:, 0, 0] = 1e6, 2e6, 2e6
    breakdown = Breakdown("", ("",), sums)
    table = statement(breakdown, ["Au", "Cu"], ["ppm", "ppm"])
    released = [heading.replace("Zn", "Au") for heading in statement(breakdown, ["Zn", "Cu"], ["ppm", "ppm"])]
    assert list(table) == released + [f"Au metal (oz), {summary}" for summary in ("mean", "P10", "P50", "P90")]
    assert [table["Au metal (t), mean"][0], table["Au metal (oz), P10"][0]] == pytest.approx([2, 64_301.5])
    shown = for_reading(table, ["Au", "Cu"], ["ppm", "ppm"])
    assert list(shown) == [heading.replace("Au metal (t)", "Au metal (oz)") for heading in released]
    assert shown["Au metal (oz), mean"][0] == pytest.approx(64_301.5)
