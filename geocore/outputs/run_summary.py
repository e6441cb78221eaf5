"""What a user who has no window is told at the end of a run."""

from collections.abc import Iterator

from geocore.analysis.interpretation import verdicts_of
from geocore.findings import Finding, note
from geocore.geology.interpretation import MISINTERPRETED, NO_MODEL
from geocore.outputs.basis import closing_basis
from geocore.study.runner import Runner


def closing_findings(runner: Runner) -> Iterator[Finding]:
    """Yield the outcome of the check of the interpretation, if that was asked for."""
    if runner.recipe.checks_interpretation:
        flagged = int((verdicts_of(runner).conditions == MISINTERPRETED).sum())
        yield note(f"{flagged:,} blocks are likely misinterpreted.")
    elif runner.recipe.geology.check_interpretation:
        yield Finding(NO_MODEL)
    yield from closing_basis(runner)
