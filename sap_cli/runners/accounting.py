"""Say how many people a table could have held, and who was left out of it."""

from sap_cli.data.selection.analysed import Selection
from sap_cli.data.selection.incomplete import select_incomplete
from sap_cli.data.selection.ledger import Ledger
from sap_cli.data.selection.losses import loss_cautions
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Caution, InputError, some
from sap_cli.results import Findings, Row


def account(ledger: Ledger) -> Findings:
    """`n_population` by arm, and `left_out` by arm and reason, for members of the population who were not used."""
    arm, reasons = ledger.population["arm"], ledger.lost
    findings = Findings([Row("n_population", size, arm=name) for name, size in arm.value_counts(sort=False).items()])
    for reason in sorted(reasons.unique()):
        sizes = arm[reasons.index[reasons == reason]].value_counts(sort=False)
        findings.rows += [Row("left_out", size, arm=name, level=reason) for name, size in sizes.items()]
    return findings


def account_for_analysis(selection: Selection) -> Findings:
    """Who an analysis left out. Validation has warned of the planned model's losses, but not of a fallback's."""
    findings, dataset, model = account(selection.ledger), selection.grid.dataset, selection.analysis
    planned = dataset.plan.analysis(model.id)
    if model is not planned:
        known = loss_cautions(select_incomplete(dataset, planned)[0])
        findings.concerns = [caution for caution in loss_cautions(selection) if caution not in known]
    return findings


def warn_of_losses(dataset: Dataset) -> None:
    """Analyses that lose people in the same way share one warning, which is about the first of them."""
    sharing: dict[Caution, list[str]] = {}
    for analysis in dataset.plan.analyses:
        try:
            selection, _ = select_incomplete(dataset, analysis)
        except InputError:
            # Its own preparation reports that.
            continue
        for caution in dict.fromkeys(loss_cautions(selection)):
            sharing.setdefault(caution, []).append(analysis.id)
    for caution, (first, *others) in sharing.items():
        likewise = f" The same holds in {some([f'{id!r}' for id in map(str, others)])}." if others else ""
        concern = dataset.plan.concern_about(first, Caution(caution.code, caution.cause + likewise, caution.remedy))
        dataset.messages.warnings[concern] = concern
