"""Do 95% intervals for the hazard ratio cover the truth? Seeded, synthetic trials of 400 people."""

import sys

import numpy as np
from harness import verdict
from threadpoolctl import threadpool_limits

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit
from sap_cli.stats.survival.cox import cox_regression
from sap_cli.stats.survival.fine_gray import fine_gray_regression
from sap_cli.stats.survival.frailty import frailty_regression
from sap_cli.stats.survival.risk_sets import RiskSets

PEOPLE, CENTRES, REPLICATES = 400, 20, 1500
TRUTH = np.array([np.log(0.7), 0.4])
ONE_STRATUM = np.zeros(PEOPLE, dtype=np.intp)


def follow_up(random: np.random.Generator, years: Array) -> tuple[Array, Array]:
    """Whole days, so that some are tied, and whether the event came before follow-up ended at 1 to 3 years."""
    end = random.uniform(1, 3, PEOPLE)
    return np.ceil(365 * np.minimum(years, end)), (years <= end).astype(float)


def cox(random: np.random.Generator, design: Array) -> Fit:
    years = random.exponential(3 / np.exp(design @ TRUTH))
    return cox_regression(design, RiskSets(*follow_up(random, years), ONE_STRATUM, efron=True))


def frailty(random: np.random.Generator, design: Array) -> Fit:
    centre = random.permutation(PEOPLE) % CENTRES
    years = random.exponential(3 / np.exp(design @ TRUTH + random.normal(0, 0.5, CENTRES)[centre]))
    return frailty_regression(design, RiskSets(*follow_up(random, years), ONE_STRATUM, efron=True), centre, "centre")


def fine_gray(random: np.random.Generator, design: Array) -> Fit:
    """As in Fine and Gray (1999), the incidence is 1 - (1 - (1 - exp(-t))/2) to the power of the hazard ratio."""
    share = 2 * (1 - random.random(PEOPLE) ** np.exp(-design @ TRUTH))
    of_interest, years = share < 1, random.exponential(1, PEOPLE)
    years[of_interest] = -np.log1p(-share[of_interest])
    time, seen = follow_up(random, years)
    return fine_gray_regression(design, time, seen * of_interest, seen * ~of_interest)


def main() -> bool:
    met = []
    for seed, engine in enumerate((cox, frailty, fine_gray)):
        random, covered, failed = np.random.default_rng(seed), 0, 0
        for _ in range(REPLICATES):
            design = np.column_stack([np.arange(PEOPLE) % 2, random.normal(size=PEOPLE)])
            try:
                effect = engine(random, design).estimate(np.array([1.0, 0.0]), 0.05)
                covered += effect.lower <= TRUTH[0] <= effect.upper
            except NotEstimable:
                failed += 1
        name = f"{engine.__name__}, percent of {REPLICATES} covered ({failed} failed, and count as misses)"
        met.append(verdict(name, 100 * covered / REPLICATES, at_least=93.5, at_most=96.5))
    return all(met)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(not main())
