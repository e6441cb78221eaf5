"""Zones defined by cut-offs. A rule is parsed into bounds, and never run as code."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from geocore.arrays import Floats, Integers
from geocore.errors import InputError, counted, suggestion
from geocore.settings import Settings

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TERM = re.compile(rf"(?:({_NUMBER})\s*(<=?)\s*)?([^<>=]+?|\"[^\"]+\")\s*(?:([<>]=?)\s*({_NUMBER})\s*%?)?")
OPERATORS = {">=": np.greater_equal, ">": np.greater, "<=": np.less_equal, "<": np.less}
NO_ZONE = "No zone"


class Term(NamedTuple):
    variable: str
    operator: str
    cutoff: float


def parse_rule(rule: str) -> list[Term]:
    """Terms such as 'CaO >= 40' or '3 <= Fe2O3 < 4.5', joined by 'and'. With none, a rule takes everything."""
    terms = []
    for text in filter(
        None, re.split(r"\s+(?:and|&)\s+", rule.replace("≥", ">=").replace("≤", "<=").strip(), flags=re.IGNORECASE)
    ):
        if not (match := _TERM.fullmatch(text)) or not (match[1] or match[4]):
            raise ValueError(f"'{text}' is not a condition such as CaO >= 40. Join conditions with 'and'")
        name = match[3].strip('"')
        terms += [Term(name, match[2].replace("<", ">"), float(match[1]))] if match[1] else []
        terms += [Term(name, match[4], float(match[5]))] if match[4] else []
    return terms


def rule_text(terms: Iterable[Term]) -> str:
    def spelt(name: str) -> str:
        return f'"{name}"' if re.search("[<>=]", name) else name

    return " and ".join(f"{spelt(own.variable)} {own.operator} {own.cutoff:.10g}" for own in terms)


def _checked(rule: str) -> str:
    parse_rule(rule)
    return rule


RuleText = Annotated[str, AfterValidator(_checked)]


class Zone(Settings):
    name: Annotated[str, Field(min_length=1)]
    rule: RuleText = ""


class Zoning:
    """A value belongs to the first zone whose rule it meets, or else to NO_ZONE, which comes last."""

    def __init__(self, zones: Sequence[Zone], variables: tuple[str, ...]) -> None:
        self.names, self._variables = (*(zone.name for zone in zones), NO_ZONE), variables
        self._rules = [parse_rule(zone.rule) for zone in zones]
        for zone, terms in zip(zones, self._rules, strict=True):
            for name in {term.variable for term in terms} - set(variables):
                raise InputError(
                    f"The rule for {zone.name} names '{name}', which is not a variable. {suggestion(name, variables)}"
                )

    def codes(self, values: Floats) -> Integers:
        """Variables are along the first axis."""
        codes = np.full(values.shape[1:], len(self._rules), np.int8)
        for code, terms in reversed(list(enumerate(self._rules))):
            met = np.ones(codes.shape, bool)
            for term in terms:  # in the values' own precision, so that one at a cut-off equals it
                met &= OPERATORS[term.operator](
                    values[self._variables.index(term.variable)], values.dtype.type(term.cutoff)
                )
            codes[met] = code
        return codes

    def overlaps(self) -> list[str]:
        found = []
        for first, second in combinations(range(len(self._rules)), 2):
            if (shared := _simplified([*self._rules[first], *self._rules[second]])) is not None:
                where = f" where {rule_text(shared)}" if shared else ""
                found.append(
                    f"{self.names[first]} and {self.names[second]} overlap{where}. {self.names[first]} takes it."
                )
        return found

    def gaps(self, samples: Floats, most: int = 4) -> list[str]:
        """The ranges between cut-offs that no rule covers and that hold most samples."""
        terms = list(dict.fromkeys(term for rule in self._rules for term in rule))
        used = [self._variables.index(term.variable) for term in terms]
        lost = samples[(self.codes(samples.T) == len(self._rules)) & ~np.isnan(samples[:, used]).any(axis=1)]
        if not terms or not len(lost):
            return []
        sides = np.array(
            [OPERATORS[term.operator](lost[:, at], term.cutoff) for term, at in zip(terms, used, strict=True)]
        ).T
        cells, counts = np.unique(sides, axis=0, return_counts=True)
        opposite, found = {">=": "<", ">": "<=", "<=": ">", "<": ">="}, []
        for at in np.argsort(-counts)[:most]:
            own = [
                term if met else term._replace(operator=opposite[term.operator])
                for term, met in zip(terms, cells[at], strict=True)
            ]
            found.append(
                f"No rule covers {rule_text(_simplified(own) or [])}, which holds {counted(int(counts[at]), 'sample')}."
            )
        return found


def _simplified(terms: list[Term]) -> list[Term] | None:
    """The tightest bounds on each variable, or None if nothing can meet them."""
    kept: list[Term] = []
    for name in dict.fromkeys(term.variable for term in terms):
        own = [term for term in terms if term.variable == name]
        lower = max(
            (term for term in own if ">" in term.operator),
            key=lambda term: (term.cutoff, -len(term.operator)),
            default=None,
        )
        upper = min(
            (term for term in own if "<" in term.operator),
            key=lambda term: (term.cutoff, len(term.operator)),
            default=None,
        )
        if lower and upper and (lower.cutoff, lower.operator + upper.operator != ">=<=") >= (upper.cutoff, True):
            return None
        kept += filter(None, (lower, upper))
    return kept
