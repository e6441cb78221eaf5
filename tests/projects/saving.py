"""Save a project of the present format with a result of every step: python -m tests.projects.saving

Do this for a new format, or for new stored fields. A project that a release has saved is never saved again.
"""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import geocore
from geocore.study.store.migration import FORMAT
from tests.studies import small_deposit


def drillholes(folder):
    """Holes of unequal assays, with barren rock, a gap in the ore and one extreme value."""
    table = pd.read_csv(small_deposit(folder, holes=20))
    table.groupby("hole").first()[["x", "y"]].assign(z=16).to_csv(folder / "collar.csv")
    table = table.assign(**{"from": 15 - table.z, "to": 17 - table.z})
    table.loc[table.Cu_pct < table.Cu_pct.quantile(0.3), ["Cu_pct", "Au_gpt"]] = 0
    table.loc[table.Cu_pct.nlargest(3).index[1:], "Au_gpt"] = np.nan
    table.loc[table.Cu_pct.idxmax(), "Au_gpt"] = 900
    table.drop(columns=["x", "y", "z"]).sort_values(["hole", "from"]).to_csv(folder / "assay.csv", index=False)
    files = {"collar": folder / "collar.csv", "intervals": [folder / "assay.csv"]}
    return files | {"variables": ["Cu", "Au"], "rock": "rock"}


def main():
    with tempfile.TemporaryDirectory() as inputs, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = {
            "samples": drillholes(Path(inputs)),
            "targets": {"size": [15, 15, 6]},
            "simulation": {"realisations": 3},
            "domains": {"strategy": "most-probable"},
            "geology": {"rocks_from": "grades"},
            "validation": {"hold_out": "split"},
            "resources": {"rule": "production"},
        }
        project = geocore.create_project(folder / "project", tables)
        project.run()
        np.save(folder / "Cu.npy", project.realisations("Cu"))
        project.export(folder / "then.csv")
        with zipfile.ZipFile(Path(__file__).with_name(f"format-{FORMAT}.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(folder.rglob("*")):
                # The record of the originals holds this machine's paths.
                if file.is_file() and "locks" not in file.parts and file.name != "originals.json":
                    archive.write(file, file.relative_to(folder))


if __name__ == "__main__":
    main()
