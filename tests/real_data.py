"""Public data sets, which are not part of the project. ORELENS_DATA names their folder."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("ORELENS_DATA") or Path(__file__).parents[2] / "shared" / "data")
NICKEL_VARIABLES = ["Ni", "Co", "Mg", "Al", "Fe"]


def real(name):
    if not (FOLDER / name).exists():
        pytest.skip(f"the public data set {name.split('/')[0]} is not in {FOLDER}")
    return str(FOLDER / name)


def nickel(**changes):
    return {
        "collar": real("nickel-laterite/collar.csv"),
        "intervals": [real("nickel-laterite/ASSAY.csv"), real("nickel-laterite/GEOLOGY.csv")],
        "variables": NICKEL_VARIABLES,
        "rock": "LITHO",
        **changes,
    }


def wolfpass(**changes):
    return {
        "collar": real("wolfpass/Wolfpass_collar.csv"),
        "survey": real("wolfpass/Wolfpass_survey.csv"),
        "intervals": [real("wolfpass/Wolfpass_WP_assay.csv"), real("wolfpass/Wolfpass_WP_lith.csv")],
        "variables": ["Cu", "Au"],
        "rock": "ROCK",
        **changes,
    }


def babbitt(**changes):
    return {
        "collar": real("babbitt/collar_BABBITT.csv"),
        "survey": real("babbitt/survey_BABBITT.csv"),
        "intervals": [real("babbitt/assay_BABBITT.csv")],
        "variables": ["Cu", "Ni"],
        **changes,
    }


def iron(**changes):
    return {
        "collar": real("iron-messy/collar.csv"),
        "intervals": [real("iron-messy/assays.csv")],
        "variables": ["FE", "SI"],
        "rock": "Lito_Final",
        **changes,
    }


def windarling(**changes):
    variables = ["Fe", "P", "SiO2", "Al2O3"]
    return {"file": real("windarling/Windarling.csv"), "variables": variables, "rock": "Lithotype", **changes}
