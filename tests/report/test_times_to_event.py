"""What stands beside the effect on a time to event. The data are synthetic, and the means are worked by hand."""

import pytest

from tests.report.reports import OUTCOMES, document_of, exhibit, lines, people


def test_restricted_means_stand_beside_their_difference(folder):
    plan = OUTCOMES + "primary: [{id: main, outcome: death, method: rmst, horizon: 10}]\n"
    # Everyone dies. Half of each arm outlive the horizon, so the means are (2 + 10) / 2 and (6 + 10) / 2.
    subjects = people().assign(cure=1)
    early = subjects.groupby("arm").cumcount() % 2 == 0
    subjects["time"] = subjects["arm"].map({"A": 2, "B": 6}).where(early, 20)
    shown = lines(exhibit(document_of(folder, plan, subjects=subjects), "summary"))
    events, means = shown[-2:]
    assert "events in all follow-up" in events[0].lower()
    assert means[0].startswith("Restricted mean")
    assert [float(cell.split()[0]) for cell in means[1:3]] == [6, 8]


@pytest.mark.parametrize(
    ("strata", "footnote"), [("", "No covariates."), (", strata: [sex]", "No covariates besides the strata.")]
)
def test_a_stratified_model_is_not_said_to_allow_for_nothing(folder, strata, footnote):
    plan = OUTCOMES + f"primary: [{{id: main, outcome: death, method: cox{strata}}}]\n"
    assert footnote in exhibit(document_of(folder, plan, subjects=people()), "main").footnotes
