"""What the logistic, ordinal and count regressions share."""

from abc import abstractmethod

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.methods.base import listed
from sap_cli.methods.design import Design
from sap_cli.methods.regression import Model, Regression, adjustment
from sap_cli.plan.analyses import PARTICIPANT, Analysis, RandomIntercept
from sap_cli.results import Findings, Row
from sap_cli.stats.families import Family
from sap_cli.stats.fit import Codes, Fit
from sap_cli.stats.glmm import fit_glmm
from sap_cli.stats.likelihood import LikelihoodFit, fit_likelihood


class LikelihoodRegression(Regression):
    """A subclass supplies the outcome's distribution."""

    @abstractmethod
    def family(self, frame: Frame) -> Family:
        """The distribution of this frame's outcome."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        notes = [f"{analysis.spec.label} by maximum likelihood, with Wald intervals. {adjustment(frame, analysis)}"]
        if analysis.random:
            nodes = analysis.quadrature
            how = "Laplace's approximation" if nodes == 1 else "adaptive quadrature"
            terms = listed([_name(term) for term in analysis.random])
            notes.append(f"Normal random intercepts for {terms}, integrated by {how}. Effects are conditional on them.")
        return notes

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        groups = {_name(term): _clusters(frame, term) for term in _terms_in(frame, analysis)}
        if not groups:
            return fit_likelihood(self.family(frame), design.matrix)
        return fit_glmm(self.family(frame), design.matrix, groups, analysis.quadrature)

    def extras(self, model: Model) -> Findings:
        fit, analysis, findings = model.fit, model.analysis, Findings()
        assert isinstance(fit, LikelihoodFit)
        latent = self.family(model.frame).latent_variance if len(fit.nodes) == 1 else None
        for term in _terms_in(model.frame, analysis):
            variance = fit.variances[_name(term)]
            shared = sum(other.group == term.group for other in analysis.random) > 1
            statistics = {"variance": variance} | ({"icc": variance / (variance + latent)} if latent else {})
            arm = str(term.arm or "") if shared else ""
            findings.rows += [Row(name, value, arm=arm, variable=str(term.group)) for name, value in statistics.items()]
            findings.notes += [] if variance else [f"The variance of {_name(term)} is estimated as zero."]
        if latent:
            findings.notes.append("The ICC is on the latent logistic scale: variance / (variance + π²/3).")
        if max(fit.nodes, default=1) > 1:
            findings.notes.append(f"Quadrature used {' × '.join(map(str, fit.nodes))} nodes.")
        return findings


def _terms_in(frame: Frame, analysis: Analysis) -> list[RandomIntercept]:
    """An arm that was set aside takes its own clusters with it."""
    return [term for term in analysis.random if not term.arm or (frame.data["arm"] == term.arm).any()]


def _name(term: RandomIntercept) -> str:
    return f"{term.group} in arm {term.arm}" if term.arm else str(term.group)


def _clusters(frame: Frame, term: RandomIntercept) -> Codes:
    labels = frame.data["person"] if term.group == PARTICIPANT else frame.factors[term.group]
    return pd.factorize(labels.where(frame.data["arm"] == term.arm) if term.arm else labels)[0].astype(np.intp)
