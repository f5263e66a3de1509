"""`sap init`. The tutorial's test runs the example that it writes."""

import gzip
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from sap_cli.plan.loading.load import load_plan
from tests.support import SAMPLE_DATA, sap

PLAN = Path("plan.yaml")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drafted(file, *options):
    for arguments in (("init", file, *options), ("validate", PLAN)):
        result = sap(*arguments)
        assert result.exit_code == 0, result.output
    return load_plan(PLAN)


def drafted_from(**columns):
    pd.DataFrame(columns).to_csv("data.csv", index=False)
    return drafted("data.csv")


def test_the_example_is_labelled_and_passes_review():
    assert sap("init").exit_code == 0
    assert sap("validate", "--strict", PLAN).exit_code == 0
    assert load_plan(PLAN).trial.synthetic


@pytest.mark.parametrize("name", ["plan.yaml", "synthetic_events.csv"])
def test_a_file_in_the_way_stops_everything(name):
    Path(name).write_text("mine")
    result = sap("init")
    assert result.exit_code == 1 and f"{name}: This already exists" in result.output
    assert {path.name: path.read_text() for path in Path().iterdir()} == {name: "mine"}


@pytest.mark.parametrize("name", ["absent.csv", "empty.csv", "plan.doc"])
def test_unreadable_data_write_nothing(name):
    for made in ("empty.csv", "plan.doc"):
        Path(made).touch()
    result = sap("init", name)
    assert result.exit_code == 1 and f"error: {name}" in result.output and not PLAN.exists()


@pytest.mark.parametrize(
    ("name", "arm", "control", "is_long"),
    [("colon", "rx", "Obs", False), ("btheb", "treatment", "TAU", False), ("toenail", "treatment", None, True)],
)
def test_guesses_in_real_trials(name, arm, control, is_long):
    plan = drafted(SAMPLE_DATA / name / f"{name}.csv")
    assert (plan.data["subjects"].id, plan.arms.variable) == ("id", arm)
    assert plan.arms.control == (control or plan.arms.levels[0])
    assert bool(plan.data["subjects"].source) == is_long
    assert PLAN.read_text().count("# GUESS") == 3 + is_long


def test_names_and_values_stay_text():
    awkward = ["001", "No", "1.0", "null", 'a: "b" #c', "x\\n{y}", "é\u2028z"]
    plan = drafted_from(**{"null": awkward * 2, "a: [b]\t#": range(14)})
    columns = plan.data["subjects"].columns
    assert sorted(columns["null"].levels) == sorted(awkward)
    assert len(columns) == 2 and plan.arms is None and plan.data["subjects"].id is None


def test_free_text_is_never_copied():
    drafted_from(
        id=range(8),
        outcome=["Well"] * 7 + ["Rang Zebedee"],
        story=["Zebedee fell on the stairs at home again"] * 8,
        first_name=["Zebedee", "Ann"] * 4,
        weight=["Zebedee", *range(7)],
    )
    assert "Zebedee" not in PLAN.read_text() and '"weight": {}  # TO DO' in PLAN.read_text()


def test_one_persons_repeated_text_is_not_a_level():
    drafted_from(id=[1, 1, 2, 2, 3, 3], job=["Zookeeper"] * 2 + ["Nurse"] * 4)
    assert "Zookeeper" not in PLAN.read_text()


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_labels_are_carried_over(suffix):
    frame = pd.DataFrame({"subjid": [1, 2, 3], "arm": [1, 2, 2], "dose": [1, 2, 1]})
    labels = {"arm": {1: "Drug", 2: "Placebo"}, "dose": {1: "5", 2: "10"}}
    write = getattr(pyreadstat, f"write_{suffix}")
    write(frame, f"data.{suffix}", column_labels={"dose": "Dose, mg"}, variable_value_labels=labels)
    plan = drafted(f"data.{suffix}")
    dose = plan.data["subjects"].columns["dose"]
    assert (plan.arms.levels, plan.arms.control) == (["Drug", "Placebo"], "Placebo")
    assert (dose.label, dose.levels) == ("Dose, mg", ["5", "10"])


def test_types_in_a_european_file():
    text = "id;kg;seen;done;unused\nA1;70,5;25.03.2020;TRUE;\nA2;81,25;01.04.2020;FALSE;\n"
    Path("data.csv.gz").write_bytes(gzip.compress(text.encode()))
    columns = drafted("data.csv.gz").data["subjects"].columns
    assert [column.type for column in columns.values()] == ["text", "number", "date", "boolean", None]


def test_a_workbook_of_several_sheets_needs_one_named():
    with xlsxwriter.Workbook("data.xlsx") as book:
        for name in ("One", "Two"):
            book.add_worksheet(name).write_column(0, 0, [name, 1, 2])
    assert "Set --sheet." in sap("init", "data.xlsx").output
    assert list(drafted("data.xlsx", "--sheet", "Two").data["subjects"].columns) == ["Two"]
    assert sap("init", "--sheet", "Two").exit_code == 2


def test_a_stray_repeated_id_is_named_and_makes_no_long_file():
    pd.DataFrame({"id": [*range(1, 20), 7], "arm": ["A", "B"] * 10}).to_csv("data.csv", index=False)
    assert "'7' (lines 8, 21)" in " ".join(sap("init", "data.csv").output.split())
    plan = load_plan(PLAN)
    assert (plan.data["subjects"].source, plan.arms.variable) == (None, "arm")
    assert "Duplicate id" in sap("validate", PLAN).output


def test_one_second_visit_makes_a_long_file():
    assert drafted_from(id=[1, 1, 2, 3], visit=[1, 2, 1, 1]).data["subjects"].source


def test_nothing_shown_depends_on_who_has_which_arm():
    shown = set()
    for arms in (["Placebo", "10", "20"] * 3, ["20"] * 3 + ["Placebo", "10"] * 3):
        doses = [{"Placebo": "none"}.get(arm, arm) for arm in arms]
        kits = [-99 if arm == "Placebo" else 5 for arm in arms]
        pd.DataFrame({"id": range(9), "arm": arms, "given": doses, "kit": kits}).to_csv("data.csv", index=False)
        output = sap("init", "data.csv").output
        assert "Placebo" not in output and "'given'" in output and "'kit'" in output
        assert load_plan(PLAN).arms.control == "Placebo"
        shown.add(output + PLAN.read_text())
        PLAN.unlink()
    assert len(shown) == 1


def test_a_checkbox_that_nobody_has_ticked_may_yet_be():
    columns = drafted_from(id=[1, 2], asthma=["Unchecked"] * 2).data["subjects"].columns
    assert columns["asthma"].levels == ["Unchecked", "Checked"]


def test_labels_above_the_names():
    Path("data.csv").write_text("Participant,Study arm,Age in years\nid,arm,age\n1,A,50\n2,B,60\n")
    assert list(drafted("data.csv").data["subjects"].columns) == ["id", "arm", "age"]


# Synthetic, in the layout of REDCap's downloads.
DICTIONARY = """\
"Variable / Field Name","Form Name","Field Type","Field Label","Choices, Calculations, OR Slider Labels","Text Validation Type OR Show Slider Number"
study_code,entry,text,Study code,,
allocation,entry,radio,Allocation,"1, Drug | 2, Usual care | 3, Drug, doubled",
seen,entry,text,<b>Date</b>,,date_dmy
history,entry,checkbox,History,"1, Asthma | -1, None",
intro,later,descriptive,Please answer,,
pain,later,text,Pain,,integer
better,later,yesno,Better?,,
seen_again,later,text,Date,,date_dmy
"""  # noqa: E501
RAW = """\
study_code,redcap_event_name,allocation,seen,history___1,history____1,entry_complete,pain,better,seen_again,later_complete
1,entry_arm_1,1,2021-01-11,1,0,2,,,,
1,week_6_arm_1,,,,,,4,1,2021-03-01,2
2,entry_arm_1,2,2021-01-12,0,1,2,,,,
2,week_6_arm_1,,,,,,UNK,0,2021-03-02,0
"""
LABELLED = """\
Study code,Event Name,Allocation,Date,History (choice=Asthma),History (choice=None),Complete?,Pain,Better?,Date,Complete?
1,Entry,Drug,2021-01-11,Checked,Unchecked,Complete,,,,
1,Week 6,,,,,,4,Yes,2021-03-01,Complete
2,Entry,Usual care,2021-01-12,Unchecked,Checked,Complete,,,,
2,Week 6,,,,,,5,No,2021-03-02,Incomplete
"""  # noqa: E501


def drafted_from_redcap(export):
    Path("dictionary.csv").write_text(DICTIONARY, encoding="utf-8-sig")
    Path("export.csv").write_text(export, encoding="utf-8-sig")
    return drafted("export.csv", "--dictionary", "dictionary.csv")


def test_a_redcap_dictionary_describes_the_raw_export():
    plan = drafted_from_redcap(RAW)
    columns = plan.data["records"].columns
    assert (plan.data["subjects"].id, plan.arms.levels, plan.arms.control) == ("study_code", ["1", "2", "3"], "2")
    assert plan.arms.labels == {"1": "Drug", "2": "Usual care", "3": "Drug, doubled"}
    assert (columns["history____1"].type, columns["history____1"].label) == ("boolean", "History: None")
    assert (columns["seen"].type, columns["seen"].label, columns["better"].type) == ("date", "Date", "boolean")
    assert columns["later_complete"].labels["2"] == "Complete"
    assert columns["pain"].type is None and "does not allow" in PLAN.read_text()


def test_a_redcap_dictionary_describes_the_labelled_export():
    plan = drafted_from_redcap(LABELLED)
    columns = plan.data["records"].columns
    assert (plan.data["subjects"].id, plan.arms.control) == ("Study code", "Usual care")
    types = [columns[name].type for name in ("History (choice=None)", "Date (2)", "Pain", "Better?")]
    assert types == ["boolean", "date", "number", "boolean"]
    assert columns["Complete? (2)"].levels == ["Incomplete", "Unverified", "Complete"]


@pytest.mark.parametrize(("dictionary", "words"), [(RAW, "no REDCap data dictionary"), (DICTIONARY, "None of its")])
def test_a_wrong_dictionary_writes_nothing(dictionary, words):
    Path("dictionary.csv").write_text(dictionary)
    Path("data.csv").write_text("id,x\n1,2\n")
    assert words in sap("init", "data.csv", "--dictionary", "dictionary.csv").output and not PLAN.exists()
    assert sap("init", "--dictionary", "dictionary.csv").exit_code == 2
