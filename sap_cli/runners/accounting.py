"""Say how many people a table could have held, and who was left out of it."""

from sap_cli.data.populations import People
from sap_cli.data.selection import Selection
from sap_cli.results import Findings, Row


def account_for_analysis(selection: Selection) -> Findings:
    """Who an analysis left out."""
    return account(selection.population, selection.people)


def account(population: People, used: People) -> Findings:
    """`n_population` by arm, and `left_out` by arm and reason, for members of the population who were not used."""
    arm = population.members["arm"]
    findings = Findings([Row("n_population", size, arm=name) for name, size in arm.value_counts(sort=False).items()])
    reasons = used.left_out[used.left_out.index.isin(arm.index)]
    for reason in sorted(reasons.unique()):
        sizes = arm[reasons.index[reasons == reason]].value_counts(sort=False)
        findings.rows += [Row("left_out", size, arm=name, level=reason) for name, size in sizes.items()]
    return findings
