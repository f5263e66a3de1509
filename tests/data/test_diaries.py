import pandas as pd
import pytest

from sap_cli.commands.validate import validate
from sap_cli.data.diaries import read_diaries
from sap_cli.planning.simulation.study import build_model
from tests.simulating import VARIED, diaries, plan, rows_of

RECORDED = {"table": "periods", "first": "opened", "last": "closed"}
EVENTS = plan(("diaries", "periods"), recorded=RECORDED, counts={"A": "kind = 'seen'"})


def read(folder, text, **tables):
    """The blocks' totals by the first count, the number that each diary has, and the notices."""
    validation = validate(folder.write(text, **tables), "required")
    spec = validation.sound_plan().simulation
    model = build_model(spec, read_diaries(validation.dataset, spec), 1)
    return model.seizures[:, 0].tolist(), model.blocks.tolist(), " ".join(validation.notices)


def test_blocks_start_on_any_day_and_span_neither_a_gap_nor_two_people(folder):
    table = diaries(p=[1, 2, 4, None, 8, None, 16, 32], q=[None] * 8 + [64, 128])
    totals, blocks, notices = read(folder, plan(), diaries=table.iloc[::-1])
    assert (totals, blocks) == ([3, 6, 48, 192], [3, 1])
    assert "shorter than a block: 1 diary day." in notices


def test_a_day_with_any_count_missing_was_not_recorded(folder):
    table = "id,day,a,b\np,1,1,1\np,2,2,1\np,3,4,\np,4,8,1\np,5,16,1\n"
    totals, _, notices = read(folder, plan(counts={"A": "a", "B": "b"}), diaries=table)
    assert totals == [3, 24]
    assert "a count is missing: 1 diary day." in notices


@pytest.mark.parametrize("daily", [43, 2049, 10_923, 999_999])
def test_totals_stay_exact_however_large(folder, daily):
    assert read(folder, plan(), diaries=diaries(p=[daily] * 3))[0] == [2 * daily] * 2
    # Only the drug's arm responds. An overflow of the longer period's total would make placebo respond too.
    rows = rows_of(folder, plan(efficacy=[1], trials=2))
    assert [row.value for row in rows if row.statistic == "power"] == [1, 1]


def test_events_are_summed_by_day_and_recorded_days_without_one_are_zero(folder):
    events = """
        id,day,kind
        p,2024-02-28 23:59,seen
        p,2024-02-28 00:00,seen
        p,2024-02-29 08:00,other
        p,2024-03-01 12:00,seen
        p,2024-03-11 12:00,seen
    """
    periods = """
        id,opened,closed
        p,2024-02-27,2024-02-29
        p,2024-02-29,2024-03-01
        p,2024-03-10,2024-03-11
        q,2024-01-01,2024-01-09
    """
    totals, _, notices = read(folder, EVENTS, diaries=events.rstrip(" "), periods=periods.rstrip(" "))
    assert totals == [2, 2, 1, 1]
    assert "baseline of 4 days: participant q." in notices


def test_events_and_daily_counts_give_the_same_results(folder):
    events = VARIED.loc[VARIED.index.repeat(VARIED["seizures"]), ["id", "day"]]
    periods = VARIED.groupby("id", as_index=False)["day"].agg(opened="min", closed="max")
    by_event = plan(("diaries", "periods"), recorded=RECORDED, counts={"A": 1})
    assert rows_of(folder, by_event, diaries=events, periods=periods) == rows_of(folder, plan(), diaries=VARIED)


@pytest.mark.parametrize(("admit_by", "blocks"), [(None, [2]), (["B"], [2, 3]), ([], [2, 3, 4])])
def test_the_wait_for_a_seizure_must_be_shorter_than_the_baseline(folder, admit_by, blocks):
    # The baseline is 4 days; by A, the mean waits are 3 days, exactly 4, and endless.
    table = diaries(p=[1, 0, 0], q=[1, 0, 0, 0], r=[0] * 5)
    text = plan(counts={"A": "seizures", "B": "2 * seizures"}, admit_by=admit_by)
    assert read(folder, text, diaries=table)[1] == blocks


def test_a_count_may_have_any_name(folder):
    assert read(folder, plan(counts={"participant": "seizures", "day": 1}), diaries=VARIED)[1] == [7, 6, 4]


def test_a_filter_on_subjects_drops_their_diaries(folder):
    text = plan(("subjects", "diaries")).replace('"subjects.csv"', '"subjects.csv", "where": "age >= 18"')
    subjects = pd.DataFrame({"id": ["p", "q", "r"], "age": [30, 9, 40]})
    assert read(folder, text, diaries=VARIED, subjects=subjects)[1] == [7, 4]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("p,1,1\np,2,-1", "diaries.csv:3: The count `seizures` must be a whole number from 0 to 1,000,000: '-1'"),
        ("p,1,1\np,2,0.5", "'0.5' (participant p)"),
        ("p,1,1\np,2,1e30", "must be a whole number from 0"),
        ("p,1,1\np,1,1\np,2,1", "diaries.csv:3: A diary has the same day twice: '1' (participant p)"),
        ("p,1,1\np,,1", "diaries.csv:3: The day `day` must be a whole number or a date"),
        ("p,1,1\np,1.5,1", "'1.5' (participant p)"),
        ("p,Mon,1\np,Tue,1", "`day` must be a number"),
        ("p,1,1\np,2,1\nq,1,1", "shorter than a block for participant q"),
        ("p,1,1\np,3,1", "no 2 recorded days in a row"),
        ("p,1,1\np,2,1\nq,1,\nq,2,", "shorter than a block for participant q"),
        ("p,1,0\np,2,0", "No diary is admitted"),
    ],
)
def test_impossible_diaries(folder, lines, message):
    assert message in folder.faults(plan(), diaries=f"id,day,seizures\n{lines}\n")


@pytest.mark.parametrize(
    ("event", "period", "message"),
    [
        ("p,9,seen", "p,1,5", "outside the periods in 'periods': '9' (participant p)"),
        ("q,2,seen", "p,1,5", "outside the periods in 'periods': '2' (participant q)"),
        ("p,2,", "p,1,5", "diaries.csv:3: The count"),
        ("p,2,seen", "p,5,1", "periods.csv:2: A recorded period ends before it starts"),
        ("p,2,seen", "p,1,20240101", "or a century after"),
        ("p,2,seen", "p,1,5\np,7,", "periods.csv:3: The day `closed`"),
        ("p,2,seen", "p,2024-01-01,2024-02-01", "must both be dates, or both be numbers"),
    ],
)
def test_impossible_events(folder, event, period, message):
    tables = {"diaries": f"id,day,kind\np,1,seen\n{event}\n", "periods": f"id,opened,closed\n{period}\n"}
    assert message in folder.faults(EVENTS, **tables)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (plan(unaffected={"A": 1}), "The unaffected part of 'A' is more than the count itself"),
        (plan().replace(', "id": "id"', ""), "has no id column"),
        (plan().replace('"id": "id"', '"id": "id", "where": "day > 99"'), "There are no diaries"),
        (plan(counts={"A": "seizure"}), "Did you mean 'seizures'?"),
        (plan(table="diary"), "Unknown table 'diary'"),
        (plan(recorded=RECORDED), "Unknown table 'periods'"),
        (plan(participants=21), "must be even"),
        (plan(efficacy=[10]), "less than or equal to 1"),
        (plan(efficacy=[0.1, 0.1]), "twice"),
        (plan(block_days=0), "`block_days` must"),
        (plan(dropout=1), "`dropout` must"),
        (plan(target_power=0.04), "above alpha"),
        (plan(target_power=0.8, efficacy=[0]), "needs an `efficacy` above 0"),
        (plan(unaffected={"B": 0}), "'B' in `unaffected`"),
        (plan(admit_by=["B"]), "'B' in `admit_by`"),
        (plan(comparisons=[["A", "B"]]), "'B' in `comparisons`"),
        (plan(comparisons=[["A"]]), "must list pairs"),
        (plan(comparisons=[["A", "B"], ["B", "A"]]), "lists 'A and B' twice"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_impossible_plans(folder, text, message):
    assert message in folder.faults(text, diaries=VARIED)
