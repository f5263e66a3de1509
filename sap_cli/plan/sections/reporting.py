"""The `report` section: the order of the report, and how numbers are printed. results.csv is never rounded."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from sap_cli.plan.base import NUMBER, Decimals, Model, Text, distinct

# The sections of the main report, in their usual order. A plan's own groups follow `subgroup`.
SECTIONS = (
    "flow",
    "descriptive",
    "primary",
    "secondary",
    "sensitivity",
    "subgroup",
    "multiplicity",
    "safety",
    "simulation",
)
SectionNames = Annotated[list[Text], AfterValidator(distinct)]


class DecimalPlaces(Model):
    """Decimals in tables and figures. Halves round away from zero. A value that would read as zero gets more."""

    estimate: Decimals = 2
    """Effects, their limits and test statistics."""
    summary: Decimals = 1
    """Means, standard deviations and quantiles."""
    percent: Decimals = 1
    """Percentages and differences between them."""
    p: int = Field(default=3, ge=1, le=10)
    """P-values. With 3, a smaller one reads <0.001."""


class Reporting(Model):
    """How the report looks."""

    decimals: DecimalPlaces = Field(default_factory=DecimalPlaces.model_construct)
    """Decimals for each kind of number."""
    visit_name: Text = Text("visit")
    """What the number of a visit counts, such as `month` or `week`."""
    paper: Literal["a4", "letter"] = "a4"
    """The size of printed pages: A4, or US Letter."""
    groups: dict[Text, Text] = {}
    """Further sections, each a name and its heading, such as `{tertiary: Tertiary analyses}`. See `group`."""
    order: SectionNames = []
    """The sections and groups that come first, in this order. The others follow as usual."""
    appendix: SectionNames = []
    """The sections and groups that are moved from the main report to appendices."""
    note: Text | None = None
    """The authors' own words, printed under the table of outcomes."""

    @property
    def sections(self) -> list[str]:
        """The name of every section and group, in the order of the report."""
        after_analyses = SECTIONS.index("subgroup") + 1
        usual = [*SECTIONS[:after_analyses], *self.groups, *SECTIONS[after_analyses:]]
        return list(dict.fromkeys([*self.order, *usual]))

    def visit(self, visit: str) -> str:
        """`6` as `month 6`. A visit with a name keeps it."""
        return f"{self.visit_name} {visit}" if NUMBER.fullmatch(visit) else visit

    def visit_heading(self, visit: str) -> str:
        """A visit's name at the head of a line or a column."""
        return self.visit(visit).capitalize() if NUMBER.fullmatch(visit) else visit
