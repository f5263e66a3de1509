"""The interaction of two randomised factors, as an estimate (Kahan et al. 2023, CONSORT for factorial trials).

It is one factor's effect under an active arm of the other, less its effect under that one's control. For a ratio, it
is the one effect over the other.
"""

import math

from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.separate_fits import NOT_INDEPENDENT, on_own_scale
from sap_cli.plan.catalogue import interaction_of, statistic_named
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Row
from sap_cli.stats.fit import Estimate, wald

NEEDS_BOTH = "The interaction needs an estimate with a standard error in both levels."


def interactions_of_separate_fits(rows: list[Row], analysis: Analysis, by: str, control: str) -> list[Row]:
    """The levels' estimates are independent, so their variances add (Altman and Bland 2003)."""
    main = analysis.spec.effect
    if main is None:
        return []
    interactions = []
    effects = [each for each in rows if each.statistic == main and each.variable == by]
    under_control = {(each.arm, each.versus, each.visit): each for each in effects if each.level == control}
    share_clusters = any(each.note == NOT_INDEPENDENT for each in rows)
    for effect in effects:
        if effect.level == control:
            continue
        key = {"arm": effect.arm, "versus": effect.versus, "visit": effect.visit}
        key |= {"variable": by, "level": effect.level, "within": control}
        reference = under_control.get((effect.arm, effect.versus, effect.visit), Row(main))
        (first, first_se), (second, second_se) = (on_own_scale(each, analysis.alpha) for each in (effect, reference))
        estimate, note = Estimate(None), NOT_INDEPENDENT if share_clusters else NEEDS_BOTH
        if first_se > 0 and second_se > 0 and not share_clusters:
            estimate, note = wald(first - second, math.hypot(first_se, second_se), analysis.alpha), ""
        estimate = estimate.as_ratio() if statistic_named(main).is_ratio else estimate
        interactions.append(row(interaction_of(main), estimate, **key, note=note))
    return interactions
