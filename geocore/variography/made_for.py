"""Keeping a given model to the factors that it was made for.

A model's `made_for` lists, in words, the settings that decided those factors. It is saved in recipes, so the wording
of an entry must never change.
"""

from collections.abc import Callable
from typing import Any

from geocore.findings import Finding
from geocore.variography.variogram_settings import ModelSettings, VariogramSettings

Describe = Callable[[str], tuple[str, ...]]  # gives the `made_for` of a domain's present factors


def model_key(domain: str) -> tuple[str, ...]:
    """Return the place in a recipe of a domain's model, where '' is the whole deposit."""
    return ("variogram", "domains", domain) if domain else ("variogram",)


def suits(made_for: tuple[str, ...], present: tuple[str, ...]) -> bool:
    """Return whether a record is that of the present factors. A model with no record suits any."""
    return not made_for or not (_lacking(made_for, present) or _lacking(present, made_for))


def in_force(settings: VariogramSettings, describe: Describe) -> VariogramSettings:
    """Return the settings without any model that was made for other factors, or the lags that were pinned with it."""
    outdated = _outdated(settings, describe)
    changes: dict[str, Any] = dict(ModelSettings()) if "" in outdated else {}
    changes["domains"] = {name: given for name, given in settings.domains.items() if name not in outdated}
    return settings.model_copy(update=changes) if outdated else settings


def set_aside(settings: VariogramSettings, describe: Describe) -> dict[str, Finding]:
    """Return a warning for each model that was made for other factors, by domain."""
    findings = {}
    for domain in _outdated(settings, describe):
        made_for = settings.of_domain(domain).made_for
        present = describe(domain)
        then = "; ".join(_lacking(made_for, present) or made_for)
        now = "; ".join(_lacking(present, made_for) or present)
        message = (
            f"The edited variogram model{f' of {domain}' if domain else ''} is not used, and one is fitted "
            f"automatically. It was made for other factors ({then}) than the present ones ({now}). "
            "Change back to use it again, edit the new model, or choose Fit automatically to forget it. "
            "In a recipe, removing its made_for applies it to the present factors."
        )
        findings[domain] = Finding(message, basis="Variogram", assumed=True)
    return findings


def _outdated(settings: VariogramSettings, describe: Describe) -> list[str]:
    """Return the domains whose models were made for other factors."""
    models: dict[str, ModelSettings] = {"": settings, **settings.domains}
    return [name for name, given in models.items() if given.structures and not suits(given.made_for, describe(name))]


def _lacking(entries: tuple[str, ...], others: tuple[str, ...]) -> list[str]:
    """Return the entries that are not among the others. Case does not count, as it does not in a column's name."""
    folded = {other.casefold() for other in others}
    return [entry for entry in entries if entry.casefold() not in folded]
