"""The design matrix of a regression, and the contrasts that turn its coefficients into effects."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.plan.analyses import Analysis
from sap_cli.stats.aliasing import aliased_columns
from sap_cli.stats.fit import Array

# The leading space keeps these apart from any covariate's name.
ARM, VISIT, SUBGROUP, BASELINE = " arm", " visit", " subgroup", " baseline"
# A design column is a product of parts: a category's indicator of one level, or a number (with None) less its mean.
Part = tuple[str, str | None]
Product = tuple[Part, ...]


@dataclass(frozen=True)
class Design:
    """Categories are coded 0/1 against their first level, and arms against the control."""

    variables: dict[str, pd.Series]
    products: list[Product]
    """The intercept, where there is one, is the first and is the empty product."""

    @cached_property
    def matrix(self) -> Array:
        return self.matrix_if({})

    def matrix_if(self, setting: dict[str, str]) -> Array:
        """The matrix with some categories set to one level for everyone, such as `{ARM: "Placebo"}`."""
        matrix = np.ones((len(self.variables[ARM]), len(self.products)), order="F")
        for position, product in enumerate(self.products):
            for name, level in product:
                values = self.variables[name]
                if name in setting:
                    matrix[:, position] *= setting[name] == level
                else:
                    matrix[:, position] *= (values - values.mean() if level is None else values == level).to_numpy()
        return matrix

    def mean(self, setting: dict[str, str]) -> Array:
        """The contrast of an adjusted mean: other categories weigh their levels equally; numbers are at their mean."""

        def weight(name: str, level: str | None) -> float:
            if name in setting:
                return float(setting[name] == level)
            return 0.0 if level is None else 1 / len(self.variables[name].cat.categories)

        return np.array([np.prod([weight(*part) for part in product]) for product in self.products])

    def effect(self, active: str, control: str, setting: dict[str, str]) -> Array:
        return self.mean({**setting, ARM: active}) - self.mean({**setting, ARM: control})

    def name(self, position: int) -> str:
        parts = [
            name.strip() if level is None else f"{name.strip()} = {level}" for name, level in self.products[position]
        ]
        return " × ".join(parts) or "the intercept"


def build_design(frame: Frame, analysis: Analysis, intercept: bool, by: str | None = None) -> Design:
    """Arm, visit, baseline and covariates; with `by`, also that factor and an effect of arm within each level.

    A model without an intercept has thresholds or a baseline hazard in its place, one for each stratum.
    """
    adjusting = {BASELINE: frame.data["baseline"]} if "baseline" in frame.data else {}
    adjusting |= {name: frame.covariates[name] for name in frame.covariates if name.casefold() != str(by).casefold()}
    variables = {ARM: frame.data["arm"], VISIT: frame.data["visit"], **adjusting}
    variables |= {SUBGROUP: frame.factors[by]} if by else {}
    variables = {name: _without_empty_levels(values) for name, values in variables.items()}
    for name in adjusting:
        if variables[name].nunique() < 2 and name not in frame.indicators:
            raise NotEstimable(f"Covariate {name.strip()} takes only one value among those analysed.")
    varying = [name for name, term in frame.indicators.items() if term in analysis.visit_interactions]
    analysis = analysis.model_copy(update={"visit_interactions": [*analysis.visit_interactions, *varying]})
    design = Design(variables, [(), *_products(variables, list(adjusting), frame.control, analysis)])
    aliased = aliased_columns(design.matrix[:, 1:], frame.strata(analysis.strata))
    # Other terms may absorb a subgroup's own effect, or an indicator's. No estimate of treatment needs those.
    absorbed = {position + 1 for position in aliased if _is_dispensable(design.products[position + 1], frame)}
    if tangled := [design.name(position + 1) for position in aliased if position + 1 not in absorbed]:
        raise NotEstimable(f"Aliased terms: the rest of the model already determines {', '.join(tangled[:5])}.")
    dropped = absorbed if intercept else absorbed | {0}
    return Design(variables, [product for position, product in enumerate(design.products) if position not in dropped])


def _products(
    variables: dict[str, pd.Series], adjusting: list[str], control: str, analysis: Analysis
) -> Iterator[Product]:
    visits = _parts(variables, VISIT)
    varying = {f" {name}" if name in ("arm", "baseline", "subgroup") else name for name in analysis.visit_interactions}
    yield from ((visit,) for visit in visits)
    for name in [*adjusting, *([SUBGROUP] if SUBGROUP in variables else [])]:
        yield from ((part,) for part in _parts(variables, name))
        if name in varying:
            yield from ((part, visit) for part in _parts(variables, name) for visit in visits)
    effects = arms = _arm_parts(variables[ARM], control)
    if SUBGROUP in variables:
        groups = variables[SUBGROUP]
        effects = [
            (*arm, (SUBGROUP, level))
            for level in groups.cat.categories
            for arm in _arm_parts(variables[ARM][groups == level], control)
        ]
    yield from effects
    if ARM in varying:
        yield from ((*effect, visit) for effect in (effects if SUBGROUP in varying else arms) for visit in visits)


def _parts(variables: dict[str, pd.Series], name: str) -> list[Part]:
    values = variables[name]
    return [(name, level) for level in values.cat.categories[1:]] if values.dtype == "category" else [(name, None)]


def _arm_parts(arm: pd.Series, control: str) -> list[Product]:
    """The arms that are present, but for the control; or but for the first, where the control is absent."""
    present = sorted(_without_empty_levels(arm).cat.categories, key=lambda level: level != control)
    return [((ARM, level),) for level in present[1:]]


def _without_empty_levels(values: pd.Series) -> pd.Series:
    return values.cat.remove_unused_categories() if values.dtype == "category" else values


def _is_dispensable(product: Product, frame: Frame) -> bool:
    names = {name for name, _ in product}
    return bool(names & {SUBGROUP, *frame.indicators}) and ARM not in names
