"""What goes with a missing outcome: arm and baseline variables, by logistic regression; and adherence, by a test."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable, counted
from sap_cli.methods.logistic import Logistic
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.design_matrix import ARM
from sap_cli.methods.shared.regression import limit_findings
from sap_cli.methods.shared.set_aside import set_aside
from sap_cli.methods.shared.size import require_room
from sap_cli.plan.catalogue import usual_method
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.missingness import ADHERENCE, BASELINE
from sap_cli.results import OVERALL, Findings, Row
from sap_cli.stats.basic.two_proportions import Tables, chi_square, cochran_mantel_haenszel

PLAIN_LOGISTIC = {"id": "missingness", "outcome": "missingness", "method": usual_method("binary")}
NO_TEST = "Adherence is not tested where it, or missingness, is the same for everyone."


def regress_missingness(frame: Frame) -> Findings:
    """`value` is 1 for someone who lacks the outcome. One model holds arm and all the covariates."""
    used, analysis = frame.take(frame.covariates.notna().all(axis="columns")), Analysis.model_validate(PLAIN_LOGISTIC)
    findings = Findings()
    if left_out := len(frame) - len(used):
        findings.notes.append(f"The regression leaves out {counted(left_out, 'participant')} with a missing variable.")
    if frame.data["value"].nunique() < 2:
        findings.notes.append("Nobody lacks the outcome, or everyone does, so there is nothing to regress.")
        return findings
    try:
        if frame.control not in set(used.data["arm"]):
            raise NotEstimable(f"Arm {frame.control} has no participants to analyse.")
        require_room(used, analysis, None)
        # An arm that lacks nothing is left in, so that the failure names it.
        aside = set_aside(used, analysis, None, lambda *_: None, Logistic().at_limit)
        for gap in aside.gaps.values():
            if gap.is_failure:
                raise NotEstimable(gap.reason)
        model = Logistic().fitted(aside, analysis, None)
        findings.extend(limit_findings(aside))
        # The first coefficient is the intercept.
        contrasts = np.eye(len(model.design.products))[1:]
        for contrast, product in zip(contrasts, model.design.products[1:], strict=True):
            ((name, level),) = product
            key = {"variable": name}
            if name == ARM:
                key = {"arm": str(level), "versus": frame.control}
            elif level is not None:
                key |= {"level": level, "versus": model.design.variables[name].cat.categories[0]}
            estimate = model.fit.estimate(contrast, analysis.alpha).as_ratio()
            findings.rows.append(row("odds_ratio", estimate, within=BASELINE, **key))
    except NotEstimable as reason:
        findings.rows = [Row("odds_ratio", within=BASELINE, note=str(reason))]
        findings.failures.append(f"The regression of missingness failed. {reason}")
    return findings


def adherence_tests(lacks: pd.Series, adherent: pd.Series, arm: pd.Series) -> Iterator[Row]:
    """Pearson's test within each arm, and Mantel and Haenszel's over the arms. Unknown adherence takes no part."""
    informative = []
    for name in arm.cat.categories:
        groups = [lacks[(arm == name) & (adherent == value).fillna(False)] for value in (True, False)]
        counts = [float(count) for group in groups for count in (group.sum(), len(group))]
        blank = Row("chi_square", arm=name, within=ADHERENCE)
        if all(map(len, groups)) and pd.concat(groups).nunique() == 2:
            informative.append(counts)
            yield replace(blank, **vars(chi_square(Tables(*np.array([counts]).T))))
        else:
            yield replace(blank, note=NO_TEST)
    if informative:
        yield row("cmh", cochran_mantel_haenszel(Tables(*np.array(informative).T)), arm=OVERALL, within=ADHERENCE)
