"""What all regressions share: effects of arm, by visit and by subgroup, from one common fit."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable, listed
from sap_cli.methods.base import Method, row
from sap_cli.methods.design import ARM, SUBGROUP, VISIT, Design, build_design
from sap_cli.plan.analyses import Analysis
from sap_cli.plan.methods import RATIOS
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import Array, Fit, Separation

# Why an arm, within a subgroup level ('' for everyone), can give no estimate.
Gaps = dict[tuple[str, str], str]


@dataclass(frozen=True)
class Model:
    """A fitted regression. `frame` holds just the rows that it used."""

    frame: Frame
    design: Design
    fit: Fit
    analysis: Analysis

    @property
    def visits(self) -> list[str]:
        """The visits that have an effect of their own; or just '', where one effect serves all."""
        by_visit = self.analysis.fits_all_visits and "arm" in self.analysis.visit_interactions
        return self.frame.visits if by_visit else [""]

    @property
    def arms(self) -> list[str]:
        """The arms in the fit."""
        return list(self.design.variables[ARM].cat.categories)

    def effect(self, active: str, visit: str = "", level: str = "") -> Array:
        setting = {name: value for name, value in ((VISIT, visit), (SUBGROUP, level)) if value}
        return self.design.effect(active, self.frame.control, setting)


class Regression(Method):
    """A subclass supplies `fit`, and may add results of its own in `extras`."""

    intercept = True

    @abstractmethod
    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        """Raises NotEstimable, or Separation, where there is no proper maximum."""

    def extras(self, model: Model) -> Findings:
        """Results beside the effects, such as adjusted means or variances. Subgroup models give none."""
        return Findings()

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        """What describes each arm without the model, and so stands even if the fit fails."""
        return Findings()

    def uninformative(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        """Why this arm's rows would drive its coefficient to infinity, as in 'no events'; else None."""
        return None

    def run(self, frame: Frame, analysis: Analysis) -> Findings:
        findings, model, _ = self._effects(frame, analysis, None)
        findings.extend(self.within_arms(frame, analysis))
        if model:
            findings.extend(self.extras(model))
        return findings

    def subgroups(self, frame: Frame, analysis: Analysis, by: str) -> Findings:
        """The effect in each level of `by`, and Wald's test that they are all equal."""
        findings, model, gaps = self._effects(frame, analysis, by)
        sizes = frame.factors[by].value_counts(sort=False)
        first, *others = [level for level, size in sizes.items() if size] or [""]
        if model and others and not any(sizes[level] for _, level in gaps):
            for visit in model.visits:
                differences = [
                    model.effect(active, visit, level) - model.effect(active, visit, first)
                    for active in frame.actives
                    for level in others
                ]
                test = model.fit.joint_test(np.array(differences))
                findings.rows.append(row("interaction", test, variable=by, visit=visit))
        else:
            reason = "The test of interaction needs an estimate in every level, and at least two levels."
            findings.rows.append(Row("interaction", variable=by, note=reason))
            findings.failures += [] if findings.failures else [f"{by}: {reason}"]
        return findings

    def _effects(self, frame: Frame, analysis: Analysis, by: str | None) -> tuple[Findings, Model | None, Gaps]:
        groups = frame.factors[by] if by else pd.Series("", frame.data.index, dtype=pd.CategoricalDtype([""]))
        gaps, usable = self._gaps(frame, analysis, by, groups)
        findings, model, failure = Findings(failures=list(dict.fromkeys(gaps.values()))), None, ""
        comparisons = [(active, level) for active in frame.actives for level in groups.cat.categories]
        if any((active, level) not in gaps and (frame.control, level) not in gaps for active, level in comparisons):
            try:
                model = self.fitted(usable, analysis, by)
            except NotEstimable as reason:
                failure = f"{by}: {reason}" if by else str(reason)
                findings.failures.append(failure)
        statistic = str(analysis.spec.effect)
        for active, level in comparisons:
            blank = Row(statistic, arm=active, versus=frame.control, variable=by or "", level=level)
            gap = gaps.get((active, level)) or gaps.get((frame.control, level))
            if gap or model is None:
                findings.rows.append(replace(blank, note=gap or failure))
                continue
            for visit in model.visits:
                estimate = model.fit.estimate(model.effect(active, visit, level), analysis.alpha)
                estimate = estimate.as_ratio() if statistic in RATIOS else estimate
                findings.rows.append(replace(blank, visit=visit, **vars(estimate)))
        return findings, model, gaps

    def _gaps(self, frame: Frame, analysis: Analysis, by: str | None, groups: pd.Series) -> tuple[Gaps, Frame]:
        """Set aside each arm or subgroup cell with no finite coefficient. In the limit it informs no other."""
        gaps: Gaps = {}
        usable = np.ones(len(frame), dtype=bool)
        for level in groups.cat.categories:
            for arm in frame.arms:
                in_cell = ((groups == level) & (frame.data["arm"] == arm)).to_numpy()
                cell = frame.take(in_cell)
                if lack := self.uninformative(cell, frame, analysis) if len(cell) else "no participants to analyse":
                    gaps[arm, level] = f"Arm {arm} has {lack}" + (f" where {by} is {level}." if by else ".")
                    usable &= ~in_cell
        return gaps, frame.take(usable)

    def fitted(self, frame: Frame, analysis: Analysis, by: str | None) -> Model:
        if analysis.fits_all_visits and "arm" in analysis.visit_interactions:
            sizes = frame.data.groupby(
                ["visit", frame.data["arm"].cat.remove_unused_categories()], observed=False
            ).size()
            for visit, arm in sizes.index[sizes == 0]:
                raise NotEstimable(f"Arm {arm} has no outcome at visit {visit}.")
        design = build_design(frame, analysis, self.intercept, by)
        try:
            return Model(frame, design, self.fit(frame, design, analysis), analysis)
        except Separation as separation:
            names = [design.name(column) for column in separation.columns if design.products[column]]
            terms = listed(names[:5]) or "the intercept"
            raise NotEstimable(f"Separation: there is no finite estimate for {terms}.") from None


def adjustment(frame: Frame, analysis: Analysis) -> str:
    """The footnote that lists a regression's fixed terms."""
    terms = [("the baseline value", frame.data["baseline"])] if "baseline" in frame.data else []
    terms += [(name, frame.covariates[name]) for name in frame.covariates]
    named = [f"{name} ({'category' if values.dtype == 'category' else 'linear'})" for name, values in terms]
    sentence = f"Adjusted for {listed(named)}." if named else "No covariates."
    if analysis.fits_all_visits:
        varying = listed(list(analysis.visit_interactions))
        sentence += (
            f" All visits are fitted, with visit as a category{f' that interacts with {varying}' if varying else ''}."
        )
    return sentence
