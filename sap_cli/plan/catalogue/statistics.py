"""What a statistic is, and those that several methods give. One that a single method gives is in that method's file."""

from dataclasses import dataclass
from typing import Literal

Scale = Literal["ratio", "proportion", "outcome", "cost", "count", "number"]
Pooling = Literal["coefficients", "rubin", "mean", "unchanged", "dropped"]


@dataclass(frozen=True)
class Statistic:
    """One value of the column `statistic` in results.csv."""

    name: str
    label: str
    """In print. It may hold an option's value, as in `{horizon}`. A test's label follows "p, "."""
    scale: Scale = "number"
    """A proportion prints as a percentage. `outcome` and `cost` are in the units of those."""
    is_test: bool = False
    """It compares two arms by a p-value alone. Its p-value is the method's, in place of the effect's."""
    has_limits: bool = True
    pooling: Pooling = "dropped"
    """Under multiple imputation it is worked out from the pooled `coefficients`, pooled as it stands by `rubin`'s
    rules, averaged (`mean`), `unchanged` since it needs no outcome, or `dropped`."""
    limits_on: Literal["own", "log", "logit"] = "own"
    """The scale of a standardised or pooled row's limits, if it is no ratio. Its `se` is on its own scale."""
    compares: str = "effect"
    """What an effect finds higher or lower, as in "lower odds in New"."""
    uses_level_numbers: bool = False
    """Of an ordinal outcome, it takes the levels' own numbers and not their order."""
    falls_with_risk: bool = False
    """It falls as the risk of the event rises."""
    rises_with_benefit: bool = False
    """It rises as the outcome moves the way that the analysis calls `better`."""
    is_small: bool = False
    """It is often a few thousandths, so it prints with at least three decimals."""
    is_observed_time: bool = False
    """It is one of the times in the data, so it prints as a median does."""

    @property
    def is_ratio(self) -> bool:
        """Whether it is estimated, and drawn, on the log scale."""
        return self.scale == "ratio"

    @property
    def null(self) -> int:
        """Its value where the arms do not differ."""
        return 1 if self.is_ratio else 0


MEAN_DIFFERENCE = Statistic(
    "mean_difference", "Mean difference", "outcome", pooling="coefficients", compares="mean", uses_level_numbers=True
)
RISK_DIFFERENCE = Statistic(
    "risk_difference", "Risk difference, % points", "proportion", pooling="rubin", compares="risk"
)
RISK_RATIO = Statistic("risk_ratio", "Risk ratio", "ratio", pooling="rubin", compares="risk")
ODDS_RATIO = Statistic("odds_ratio", "Odds ratio", "ratio", pooling="coefficients", compares="odds")
RATE_RATIO = Statistic("rate_ratio", "Rate ratio", "ratio", pooling="coefficients", compares="rate")
HAZARD_RATIO = Statistic("hazard_ratio", "Hazard ratio", "ratio", pooling="coefficients", compares="hazard")
SURVIVAL_DIFFERENCE = Statistic(
    "survival_difference", "Difference in event-free, % points", "proportion", falls_with_risk=True
)
NET_BENEFIT = Statistic("net_benefit", "Net benefit", "proportion", rises_with_benefit=True)

ADJUSTED_MEAN = Statistic("adjusted_mean", "Adjusted mean", "outcome", pooling="rubin")
ADJUSTED_RATE = Statistic("adjusted_rate", "Adjusted rate", pooling="rubin", limits_on="log")
RATE_DIFFERENCE = Statistic("rate_difference", "Rate difference", pooling="rubin", compares="rate")
AT_RISK = Statistic("at_risk", "At risk, n", "count", has_limits=False)

VARIANCE = Statistic("variance", "Variance", has_limits=False, pooling="mean")
ICC = Statistic("icc", "Intraclass correlation", has_limits=False, pooling="mean", is_small=True)
LOG_LIKELIHOOD = Statistic("log_likelihood", "Log-likelihood", has_limits=False)
