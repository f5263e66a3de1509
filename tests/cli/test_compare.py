import pandas as pd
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


def test_rows_of_agreement_are_not_missed_in_a_part_of_a_run_or_in_an_earlier_release(folder):
    subjects = "id,arm,y\n" + "".join(f"{n},{'AB'[n % 2]},{n * n % 7}\n" for n in range(1, 9))
    plan = """
        outcomes: {y: {type: continuous, value: y}}
        primary: [{id: main, outcome: y, method: ancova}]
        sensitivity: [{id: welch, of: main, method: t_test}]
    """
    path = folder.write(plan, subjects=subjects)
    sap("run", path, "--format", "csv", "--out", folder.path / "all")
    sap("run", path, "--format", "csv", "--out", folder.path / "part", "--only", "welch")
    whole, older = folder.path / "all" / "results.csv", folder.path / "older.csv"
    assert sap("compare", whole, folder.path / "part" / "results.csv").exit_code == 0

    rows = pd.read_csv(whole, dtype=str)
    is_new = rows["statistic"].isin(["headline", "parent", "same_direction", "intervals_overlap"])
    assert is_new.any()
    released = rows[~is_new].drop(columns=["lock", "allocation"])
    released.to_csv(older, index=False)
    assert sap("compare", older, whole).exit_code == 0
    released.iloc[1:].to_csv(older, index=False)
    assert sap("compare", older, whole).exit_code == 4
