"""Plainly wrong settings for a deposit of known truth, and the checks that they fail."""

import numpy as np

import geocore

# Few realisations and lines make a study cheap, and the checks no easier.
SIMULATION = {"realisations": 8, "lines": 300}
CLUSTERING_BIAS = 0.05  # the least by which a mean is plainly wrong


def changed(deposit, ranges=1.0, sill=1.0, nugget=None, turned=False):
    """The true model with its ranges or sills multiplied, another nugget, or its major and minor axes swapped."""
    nugget = deposit.nugget if nugget is None else nugget
    first, *continuous = deposit.true_model()["structures"]
    structures = [first | {"sills": sill * nugget * np.eye(deposit.variables)}]
    for structure in continuous:
        lengths = ranges * np.array(structure["ranges"])
        sills = sill * structure["sills"] * (1 - nugget) / (1 - deposit.nugget)
        structures.append(structure | {"sills": sills, "ranges": lengths[::-1] if turned else lengths})
    return {"variogram": {"structures": structures}}


def clustering_bias(deposit):
    """By how much the plain mean of the first variable's assays is over the truth of the drilled ground."""
    plan = deposit.middle + deposit.spacing * (np.argwhere(np.ones((45, 45))) - 22) / 5
    heights = deposit.ground(*plan.T)[:, None] - np.arange(1, 57, 2)
    places = np.column_stack([np.repeat(plan, heights.shape[1], axis=0), heights.ravel()])
    return deposit.assays.Cu_pct.mean() / deposit.grades(deposit.at(places))[0].mean() - 1


def mistakes(deposit):
    """The tables of each plainly wrong study of a deposit, by its name."""
    wrong = {
        "ranges x 10": changed(deposit, ranges=10),
        "ranges / 10": changed(deposit, ranges=0.1),
        "nugget": changed(deposit, nugget=deposit.nugget + 0.5 if deposit.nugget < 0.25 else 0),
        "sill x 2": changed(deposit, sill=2),
        "sill / 2": changed(deposit, sill=0.5),
    }
    if deposit.shape != "isotropic":
        wrong["axes"] = changed(deposit, turned=True)
    if deposit.pattern == "clustered" and clustering_bias(deposit) > CLUSTERING_BIAS:
        wrong["no declustering"] = changed(deposit) | {"samples": {"declustering": {"method": "none"}}}
    return wrong


def failed_checks(folder, drilling, tables):
    """The details of the checks that a study fails, by their names. `drilling` is what `Deposit.write` returns."""
    project = geocore.create_project(folder / "project", drilling)
    project.update(simulation=SIMULATION, **tables)
    project.run(1)
    checks = project.table("checks")
    rows = zip(checks["Check"], checks["Verdict"], checks["Detail"], strict=True)
    return {subject: detail for subject, verdict, detail in rows if verdict == "Revisit"}
