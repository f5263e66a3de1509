"""The footnotes that state an imputation model."""

from collections.abc import Iterator

import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import counted, listed
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.missing import ASSUMPTIONS, DELTA_SCALES, Missing

MODELS = {
    "continuous": "a normal model",
    "binary": "logistic regression",
    "ordinal": "proportional odds regression",
    "count": "negative binomial regression",
}


def imputation_notes(frame: Frame, auxiliary: pd.DataFrame, analysis: Analysis, missing: Missing) -> Iterator[str]:
    """What was assumed, which model imputed, and what it could not allow for."""
    outcome = frame.outcome
    terms = _predictors_in_words(frame, analysis, missing)
    given = f", given {listed(terms)}" if terms else ""
    where = "within each arm" if missing.by_arm else "shared by the arms but for their means"
    yield (
        f"Multiple imputation: {missing.imputations} imputations, assuming {ASSUMPTIONS[missing.assume]}, "
        f"from {MODELS[outcome.type]} {where}{given}. Estimates are pooled by Rubin's rules, with Barnard and Rubin's "
        f"degrees of freedom{', and these limits take the place of the profile' if analysis.firth else ''}."
    )
    yield "The number analysed includes those with imputed outcomes. Crude summaries are of observed values only."
    if missing.delta:
        deltas = listed([f"{delta:+g} in arm {arm}" for arm, delta in missing.delta.items()])
        yield f"Imputed values are shifted{DELTA_SCALES[outcome.type]} by {deltas}."
    if analysis.scale == "log":
        yield "It is the logarithms that are imputed, and any delta is added to those."
    if analysis.fits_levels_apart:
        yield "Each level is imputed on its own, and Cochran's Q compares the pooled effects."
    elif analysis.by:
        yield "Each factor has its own imputations. Interactions are tested by Li, Raghunathan and Rubin's F."
    if missing.auxiliary and missing.assume != "mar":
        yield "Dropouts keep their own auxiliaries, and any effect of treatment on one that varies in the control arm."
    if ignored := [name for name in analysis.cluster_columns if name not in missing.auxiliary]:
        groups = listed(list(dict.fromkeys(ignored)))
        yield f"The imputations ignore clustering by {groups}, which can make the intervals too narrow."
    arm = frame.data.groupby("person")["arm"].first()
    for name, values in auxiliary.items():
        unknown = values.isna().groupby(arm, observed=True)
        if absent := [str(each) for each, is_absent in unknown.all().items() if is_absent]:
            yield f"The auxiliary {name} has no values in arm {listed(absent)}, and plays no part there."
        if gaps := int(unknown.sum()[~unknown.all()].sum()):
            yield f"The auxiliary {name} is missing for {counted(gaps, 'participant')}, and is imputed too."


def _predictors_in_words(frame: Frame, analysis: Analysis, missing: Missing) -> list[str]:
    terms: list[str] = []
    if frame.outcome.repeated:
        terms.append("the other visits")
    if frame.outcome.baseline:
        terms.append("the baseline value")
    terms += list(frame.covariates)
    if analysis.by and not analysis.fits_levels_apart:
        terms.append("the subgroup within each arm")
    terms += missing.auxiliary
    if analysis.received:
        terms.append("receipt of the treatment")
    return terms
