import pytest

from tests.support import ROOT, sap

EPIL = ROOT / "tests" / "reference" / "epil"
HEADER = "ANALYSIS,ARM,VERSUS,STATISTIC,VALUE,P\n"


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    sap("run", EPIL / "core.yaml", "--out", out, "--format", "csv")
    return out / "results.csv"


def against(ours, tmp_path, text, *options):
    (tmp_path / "theirs.csv").write_text(text)
    return sap("compare", ours, tmp_path / "theirs.csv", *options)


def test_a_file_agrees_with_itself_and_with_r(ours):
    assert sap("compare", ours, ours).exit_code == 0
    assert sap("compare", ours, EPIL / "core.expected.csv").exit_code == 0


@pytest.mark.parametrize(
    ("line", "options", "code", "said"),
    [
        # R gives 0.7668401911.
        ("rate,progabide,placebo,rate_ratio,0.767,.", ["--tolerance", "0.001"], 0, "agree on 1 number"),
        ("rate,progabide,placebo,rate_ratio,0.767,.", [], 4, "0.767 in the second"),
        ("rate,progabide,placebo,rate_ratio,none,NA", [], 4, "empty in the second"),
        ("rate,progabide,placebo,odds_ratio,0.767,", [], 4, "has no such row"),
        ("rate,progabide,placebo,rate_ratio,,<.0001", [], 1, "'<.0001' is not a number"),
        ("rate,progabide,placebo,rate_ratio,,", [], 1, "no number to compare"),
        ("rate,placebo,,n,28,\nrate,placebo,,n,28,", [], 1, "same key as line 2"),
    ],
)
def test_a_partial_file_from_another_program(ours, tmp_path, line, options, code, said):
    done = against(ours, tmp_path, f"{HEADER}{line}\n", *options)
    assert (done.exit_code, said in done.output) == (code, True), done.output


def test_a_whole_file_may_not_lack_a_number_or_a_row(ours, tmp_path):
    text = ours.read_text()
    assert against(ours, tmp_path, text.replace("n,28,", "n,,", 1)).exit_code == 4
    assert against(ours, tmp_path, text[: text.rindex("without_outlier")]).exit_code == 4
