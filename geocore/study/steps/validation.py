"""From a run to the checks that it reproduces the samples."""

from collections.abc import Sequence
from dataclasses import replace

from geocore.arrays import Floats, Integers
from geocore.data.targets import Box
from geocore.study.step import Inputs, Step
from geocore.study.steps.completion import COMPLETION, Completed
from geocore.study.steps.simulation import SIMULATION, Run
from geocore.study.steps.variogram import VARIOGRAM
from geocore.transforms.constraints import Constraints
from geocore.validation.checks import Check
from geocore.validation.reproduction import Reproduction, reproduce
from geocore.validation.summary import honoured, judge
from geocore.variography.experimental import ExperimentalVariogram
from geocore.work import Work


def validate(run: Run, completed: Completed, variograms: Sequence[ExperimentalVariogram], work: Work) -> Reproduction:
    """Return the realisations' statistics beside the samples', with a verdict on each kind."""
    targets = run.layout.targets
    smoothed = run.simulated.smoothed

    def read(numbers: Integers, most: int) -> Floats:
        return run.store.at(numbers, most, work)

    directions = [variogram.direction for variogram in variograms]
    prepared = run.prepared
    reproduction = reproduce(prepared.labels, completed.filled, prepared.spacing, targets, read, directions, work)
    checks = [*judge(reproduction, smoothed), honoured(completed.samples, targets, read, smoothed)]
    if completed.constraints.bound:
        checks.append(_check_constraints(run, completed.constraints, work))
    return replace(reproduction, checks=tuple(checks))


def _check_constraints(run: Run, constraints: Constraints, work: Work) -> Check:
    store = run.store

    def broken_in(box: Box) -> int:
        return int(constraints.broken(store.read_all(box).reshape(store.variables, -1).T).sum())

    broken = sum(work.map(broken_in, store.boxes, "Checking the constraints"))
    total = len(run.layout.targets) * store.count
    return Check("Constraints", not broken, f"{broken:,} of {total:,} simulated sets of values break one.")


def _make(inputs: Inputs) -> Reproduction:
    return validate(Run.of(inputs), inputs.run(COMPLETION), inputs.run(VARIOGRAM).experimental, inputs.work)


VALIDATION = Step("validation", "Validation", "validate", _make, needs=lambda recipe: (SIMULATION, VARIOGRAM))
