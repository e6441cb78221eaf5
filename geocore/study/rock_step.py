"""From realisations to the counts of rock types at each target, and their prior probabilities."""

import numpy as np

from geocore.arrays import Floats, Integers
from geocore.findings import Finding
from geocore.geology.interpretation import RockCounts
from geocore.geology.multinomial import cumulative_probabilities
from geocore.geology.plurigaussian import Plurigaussian
from geocore.geology.training import Trained
from geocore.statistics.summaries import symmetric_power
from geocore.study.domain_step import SimulatedDomains, count_codes
from geocore.study.run import Run
from geocore.study.transform_step import Transformed
from geocore.transforms.chain import in_batches
from geocore.variography.model import Coregionalisation
from geocore.work import Work

_UNCONDITIONAL = 20_000


def rocks_from_grades(
    run: Run, trained: Trained, transformed: Transformed, model: Coregionalisation, work: Work
) -> RockCounts:
    store, count = run.store, len(trained.names)
    counts = count_codes(store, lambda box: trained.classify(np.moveaxis(store.read_all(box), 0, -1)), count, work)
    # Without samples every block has the same law, so one block's unconditional realisations give the priors.
    gaussian = np.random.default_rng(0).normal(size=(_UNCONDITIONAL, model.variables)) @ symmetric_power(
        model.sills, 0.5
    )
    codes = trained.classify(in_batches(transformed.transform.inverse, gaussian.astype(np.float32), work))
    priors = np.maximum(np.bincount(codes, minlength=count), 0.5)
    message = "The classifier learnt from samples, and these values are averages, which favours middling rock types."
    return _tested(
        trained.names, counts, priors / priors.sum(), (Finding(message),) if run.simulated.smoothed else (), work
    )


def rocks_from_domains(domains: SimulatedDomains, fitted: Plurigaussian, work: Work) -> RockCounts:
    return _tested(domains.names, domains.counts, fitted.proportions.overall, (), work)


def _tested(
    names: tuple[str, ...], counts: Integers, priors: Floats, findings: tuple[Finding, ...], work: Work
) -> RockCounts:
    work.report("The multinomial test", 0)
    return RockCounts(names, counts, priors, cumulative_probabilities(counts, priors).astype(np.float32), findings)
