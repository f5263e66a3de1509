"""Choose among covariance structures by a rule that was stated in advance (Wolfinger 1993)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from sap_cli.stats.fit import Estimate, chi_square_test

TEST_LEVEL = 0.05


@dataclass(frozen=True)
class Candidate:
    """What a rule needs to know of one structure's fit."""

    log_likelihood: float
    parameters: int
    people: int

    @property
    def aic(self) -> float:
        """Akaike's (1974) criterion."""
        return -2 * self.log_likelihood + 2 * self.parameters

    @property
    def bic(self) -> float:
        """Schwarz's (1978) criterion, which counts people and not their visits, as SAS does."""
        return -2 * self.log_likelihood + math.log(self.people) * self.parameters


def likelihood_ratio(first: Candidate, second: Candidate) -> Estimate | None:
    """The test of two nested structures. With few visits they may be one model, and have no test."""
    simpler, richer = sorted((first, second), key=lambda candidate: candidate.parameters)
    df = richer.parameters - simpler.parameters
    return chi_square_test(max(2 * (richer.log_likelihood - simpler.log_likelihood), 0), df) if df else None


def chosen(candidates: Mapping[str, Candidate], rule: str) -> str:
    """The structure that the rule prefers, or the first of those that tie. A likelihood ratio takes two at most."""
    names = list(candidates)
    if rule != "likelihood_ratio":
        # Two names for one model differ only by where their iterations stopped.
        least = min(getattr(candidate, rule) for candidate in candidates.values())
        return next(name for name in names if getattr(candidates[name], rule) < least + 1e-6)
    test = likelihood_ratio(candidates[names[0]], candidates[names[-1]])
    if test is None or test.p is None:
        return names[0]
    simpler, richer = sorted(names, key=lambda name: candidates[name].parameters)
    return richer if test.p < TEST_LEVEL else simpler
