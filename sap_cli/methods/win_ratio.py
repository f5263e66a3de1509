"""`method: win_ratio`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import Caution, NotEstimable, counted, listed
from sap_cli.methods.shared.base import Pairwise, blank_row, row
from sap_cli.plan.catalogue.hierarchy import FurtherOutcome
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.basic import win_ratio as wins
from sap_cli.stats.fit import Estimate

ESTIMATES = {"win_ratio": wins.win_ratio, "win_odds": wins.win_odds, "net_benefit": wins.net_benefit}
# The variance has divisors n², so it is too small by about two parts in the size of a stratum.
FEWEST_A_STRATUM = 20


class WinRatio(Pairwise):
    """The win ratio (Pocock et al. 2012), with the variance of Bebu and Lachin (2016)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        hierarchy = list(_hierarchy(frame, analysis))
        order = "; then ".join(_in_words(rule, own) for rule, own in hierarchy)
        within = f" within strata of {listed(list(analysis.strata))}" if analysis.strata else ""
        notes = [
            f"Everyone in one arm is compared with everyone in the other{within}, on {order}.",
            "A pair that is tied, undecided or missing passes to the next outcome, or is left undecided. "
            "A ratio above 1 favours the arm over its comparator. Standard errors are Bebu and Lachin's.",
        ]
        if analysis.strata:
            notes.append("Strata have Mantel-Haenszel weights in the estimates. The counts of pairs are plain totals.")
        for rule, own in hierarchy:
            if lacking := int(own.lacks_outcome.sum()):
                notes.append(f"{rule.outcome} is missing for {counted(lacking, 'participant')} of those analysed.")
            if own.outcome.competing:
                notes.append(f"A competing event censors {rule.outcome}.")
        return notes

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        lacks_all = np.all([own.lacks_outcome.to_numpy() for _, own in _hierarchy(frame, analysis)], axis=0)
        if not lacks_all.any():
            return Findings()
        cause = (
            f"no outcome at all is known for {counted(int(lacks_all.sum()), 'participant')}. Their pairs are "
            "undecided, which draws the net benefit and the win odds towards no effect."
        )
        return Findings(concerns=[Caution("easily_misread", cause, "To leave them out, give the analysis a `where`.")])

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        hierarchy = list(_hierarchy(pair, analysis))
        tiers = [(_tier(own, rule.by_more_than), rule.better == "higher") for rule, own in hierarchy]
        pairs, notes = _tally(tiers, pair, comparison, analysis)
        findings, key = Findings(notes=notes), comparison.key
        for statistic, estimate in ESTIMATES.items():
            try:
                findings.rows.append(row(statistic, estimate(pairs, analysis.alpha), **key))
            except NotEstimable as reason:
                findings.rows.append(blank_row(statistic, comparison, str(reason)))
                findings.extend(Findings(failures=[f"{comparison}: {reason}"]))
        findings.rows.append(row("pairs", Estimate(pairs.pairs), **key))
        findings.rows.append(row("ties", Estimate(pairs.pairs - int(pairs.by_tier.sum())), **key))
        for (rule, _), (won, lost) in zip(hierarchy, pairs.by_tier.tolist(), strict=True):
            findings.rows.append(row("wins", Estimate(won), **key, variable=str(rule.outcome)))
            findings.rows.append(row("losses", Estimate(lost), **key, variable=str(rule.outcome)))
        return findings


def _hierarchy(frame: Frame, analysis: Analysis) -> Iterator[tuple[FurtherOutcome, Frame]]:
    """Each outcome in order of priority, with its values for the frame's people."""
    yield FurtherOutcome(outcome=analysis.outcome, better=analysis.better), frame
    for further in analysis.then:
        yield further, frame.of_further(further.outcome)


def _in_words(rule: FurtherOutcome, own: Frame) -> str:
    higher, lower = "a higher value", "a lower value"
    if own.episodes is not None:
        higher, lower = "more events in shared follow-up", "fewer events in shared follow-up"
    elif own.outcome.type == "time_to_event":
        higher, lower = "a longer time", "a shorter time"
    elif own.outcome.exposure:
        higher, lower = "a higher rate", "a lower rate"
    elif own.outcome.type == "binary":
        higher, lower = "having it", "not having it"
    elif own.outcome.levels:
        higher, lower = (f"a level nearer to {own.outcome.level_labels[end]}" for end in (-1, 0))
    amount = f", by more than {rule.by_more_than:g}" if rule.by_more_than else ""
    visit = f" at visit {own.visits[0]}" if own.outcome.repeated and own.visits else ""
    return f"{rule.outcome}{visit} (won by {higher if rule.better == 'higher' else lower}{amount})"


def _tier(own: Frame, threshold: float) -> wins.Tier:
    if own.episodes is not None:
        follow_up = own.data["exposure"].mask(own.lacks_outcome).to_numpy(dtype=float)
        return wins.Episodes(follow_up, *own.events(), threshold)
    if own.outcome.type == "time_to_event":
        return wins.Times(own.column("time"), own.column("event"), threshold)
    if own.outcome.exposure:
        return wins.Values(own.column("value") / own.column("exposure"), threshold)
    return wins.Values(own.column("value"), threshold)


def _tally(
    tiers: list[tuple[wins.Tier, bool]], pair: Frame, comparison: Comparison, analysis: Analysis
) -> tuple[wins.Tally, list[str]]:
    """The pairs of the strata that hold both arms, and a note on any that do not."""
    in_first_arm = (pair.data["arm"] == comparison.arm).to_numpy()
    strata, unpaired = [], 0
    for members in pd.Series(in_first_arm).groupby(pair.strata(analysis.strata)).indices.values():
        first, second = members[in_first_arm[members]], members[~in_first_arm[members]]
        if len(first) and len(second):
            strata.append((first, second))
        else:
            unpaired += len(members)
    if not strata:
        raise NotEstimable("No stratum holds both arms.")
    if analysis.strata and len(pair) - unpaired < FEWEST_A_STRATUM * len(strata):
        raise NotEstimable(
            f"The strata average fewer than {FEWEST_A_STRATUM} participants, so the standard error would be too small. "
            "Merge them."
        )
    note = f"{comparison}: strata with only one arm add nothing, and hold {counted(unpaired, 'participant')}."
    return wins.over_strata([wins.tally(tiers, *stratum) for stratum in strata]), [note] if unpaired else []


METHOD = WinRatio()
