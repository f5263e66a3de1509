"""The people who share one imputation model, and whether their data can support it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sap_cli.faults import NotEstimable, counted, some
from sap_cli.stats.fit import Array, Codes, Mask
from sap_cli.stats.glm.aliasing import aliased_columns

# With fewer residual degrees of freedom, an imputed value has no finite variance.
FEWEST_DF = 3
REMEDY = "Use fewer covariates, auxiliaries or visits, or merge rare levels."
WITHIN_ARM_REMEDY = "Use fewer covariates, auxiliaries or visits, merge rare levels, or set `by_arm: false`."


@dataclass(frozen=True)
class Table:
    """One row a person: the intercept, the predictors, then the outcome at each visit. A gap is NaN."""

    values: Array
    names: list[str]
    visits: int

    @property
    def predictors(self) -> int:
        """How many columns come before the visits, the intercept included."""
        return len(self.names) - self.visits


@dataclass(frozen=True)
class Block:
    """Some rows of a table. Its columns are their complete predictors, those with gaps, and then the visits."""

    table: Table
    rows: Codes
    columns: Codes
    fixed: int
    """How many columns are complete predictors. Each later one has a regression of its own."""
    place: str
    """Such as ` in arm A`."""

    @cached_property
    def values(self) -> Array:
        """The block's rows and columns of the table."""
        return self.table.values[np.ix_(self.rows, self.columns)]

    @cached_property
    def missing(self) -> Mask:
        """Which of those values are missing."""
        return np.isnan(self.values)

    @property
    def first_visit(self) -> int:
        """The position of the first visit's column."""
        return len(self.columns) - self.table.visits

    @cached_property
    def followed_columns(self) -> Codes:
        """How many columns each person has up to their last observed visit."""
        missed_from_last_visit = self.missing[:, self.first_visit :][:, ::-1]
        visits_after_dropout = np.logical_and.accumulate(missed_from_last_visit, axis=1).sum(axis=1)
        return len(self.columns) - visits_after_dropout

    @cached_property
    def dropped_out(self) -> Mask:
        """Which values are of visits after the person's last observed one."""
        return np.arange(len(self.columns)) >= self.followed_columns[:, None]

    @cached_property
    def gaps(self) -> Mask:
        """Missing predictors, and missing visits before the last observed one."""
        return self.missing & ~self.dropped_out

    def require_enough(self, column: int, terms: int) -> None:
        """Raise NotEstimable unless the observed values can fit this column's regression.

        There must be people to spare, and among them the first `terms` columns must be told apart.
        """
        seen, name = ~self.missing[:, column], self.name(column)
        start = f"Too few observed values to impute {name}{self.place}"
        remedy = WITHIN_ARM_REMEDY if self.place else REMEDY
        if seen.sum() < column + FEWEST_DF:
            need = f"its model of {counted(column, 'term')} needs {column + FEWEST_DF}"
            raise NotEstimable(f"{start}: {need}, and has {seen.sum()}. {remedy}")
        aliased = undetermined(with_means(self.values)[seen, :terms])
        if unknown := [self.name(other) for other in aliased if other != column]:
            raise NotEstimable(f"{start}: those observed tell nothing of the effect of {some(unknown)}. {remedy}")
        if aliased:
            raise NotEstimable(
                f"The observed values of {name}{self.place} are constant, or follow exactly from earlier visits and "
                "the other columns of the imputation model. Leave out that visit, or the column that repeats it."
            )

    def name(self, column: int) -> str:
        """A column's name, for a message."""
        return self.table.names[self.columns[column]]


def build_block(table: Table, rows: Codes, place: str) -> Block:
    """The block of these rows, without any predictor that the others determine among them, such as a constant."""
    predictors = table.values[rows, : table.predictors]
    has_gaps = np.isnan(predictors.sum(axis=0))
    order = np.argsort(has_gaps, kind="stable")
    kept = np.delete(order, undetermined(with_means(predictors)[:, order]))
    columns = np.concatenate([kept, np.arange(table.predictors, len(table.names))])
    return Block(table, rows, columns, int(np.sum(~has_gaps[kept])), place)


def undetermined(design: Array) -> list[int]:
    """The columns whose coefficients these rows cannot give. The first column is the intercept."""
    return [column + 1 for column in aliased_columns(design[:, 1:], np.zeros(len(design), dtype=np.intp))]


def with_means(values: Array) -> Array:
    """Each column's mean in place of its gaps."""
    seen = ~np.isnan(values)
    return np.where(seen, values, np.nansum(values, axis=0) / np.maximum(seen.sum(axis=0), 1))


def draw_regression(products: Array, df: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Coefficients and residual SD of the last column on the others, under a flat prior: σ² is RSS / χ²(df).

    `products` holds the columns' sums of squares and products, once for each imputation.
    """
    root = np.linalg.cholesky(products)
    # The last row of the Cholesky factor holds the rotated least squares coefficients, and then √RSS.
    design_root, rotated, root_rss = root[:, :-1, :-1], root[:, -1, :-1], root[:, -1, -1]
    sd = root_rss / np.sqrt(random.chisquare(df, len(root)))
    drawn = rotated + sd[:, None] * random.standard_normal(rotated.shape)
    coefficients = np.linalg.solve(design_root.mT, drawn[..., None])[..., 0]
    return coefficients, sd
