"""A synthetic trial of two doses and a placebo, made to show the safety tables. It stands for no real study.

Planted: nausea, dizziness and rash rise with the dose, and so does ALT; some people stop early, two are never treated
and three get the wrong dose. The laboratory file has baseline rows, unscheduled repeats of a high ALT, one-sided
ranges, missing baselines, and results below the limit of detection.
"""

import numpy as np
import pandas as pd

DOSES = {"Placebo": 0, "Low dose": 1, "High dose": 2}
PEOPLE, DAYS_PLANNED = 180, 168
VISITS = {"Baseline": 1, "Week 4": 29, "Week 12": 85, "Week 24": 168}
# Events a year on placebo, and the rate ratio for each step of dose.
EVENTS = {
    ("Gastrointestinal", "Nausea"): (0.3, 2.0),
    ("Gastrointestinal", "Diarrhoea"): (0.3, 1.2),
    ("Gastrointestinal", "Constipation"): (0.2, 1.0),
    ("Nervous system", "Headache"): (0.7, 0.9),
    ("Nervous system", "Dizziness"): (0.15, 2.2),
    ("Skin", "Rash"): (0.08, 2.0),
    ("Skin", "Itching"): (0.1, 1.0),
    ("Infections", "Common cold"): (0.6, 1.0),
    ("Infections", "Urinary infection"): (0.12, 1.0),
}
# Unit, range, median, SD of the logarithm, the ratio for each step of dose, and decimals.
TESTS = {
    "ALT": ("U/L", None, 40, 24, 0.25, 1.2, 0),
    "Potassium": ("mmol/L", 3.5, 5.1, 4.3, 0.07, 1.0, 1),
    "CRP": ("mg/L", None, 10, 4, 0.5, 1.0, 0),
    "Systolic pressure": ("mmHg", 100, 150, 126, 0.08, 0.98, 0),
}
LEAST_CRP = 3


def tables(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    subjects = pd.DataFrame({"id": range(1, PEOPLE + 1), "arm": random.permutation(list(DOSES) * (PEOPLE // 3))})
    subjects["sex"] = random.choice(["F", "M"], PEOPLE)
    subjects["received"] = subjects["arm"]
    subjects.loc[subjects.index[subjects["arm"] == "High dose"][:3], "received"] = "Low dose"
    stops_early = random.random(PEOPLE) < 0.1 + 0.08 * subjects["arm"].map(DOSES)
    subjects["days_treated"] = np.where(stops_early, random.integers(7, DAYS_PLANNED, PEOPLE), DAYS_PLANNED)
    subjects.loc[subjects.index[-2:], ["received", "days_treated"]] = [None, 0]
    treated = subjects.dropna(subset="received")
    return {"subjects": subjects, "ae": _events(random, treated), "labs": _laboratory(random, treated)}


def _events(random: np.random.Generator, treated: pd.DataFrame) -> pd.DataFrame:
    events = []
    for person in treated.itertuples():
        for (system, term), (rate, ratio) in EVENTS.items():
            expected = rate * ratio ** DOSES[person.received] * person.days_treated / 365.25
            for _ in range(random.poisson(expected)):
                severity = random.choice(["Mild", "Moderate", "Severe"], p=[0.6, 0.3, 0.1])
                serious = "Y" if severity == "Severe" and random.random() < 0.4 else "N"
                events.append((person.id, system, term, random.integers(1, person.days_treated + 1), severity, serious))
    return pd.DataFrame(events, columns=["id", "system", "term", "day", "severity", "serious"])


def _laboratory(random: np.random.Generator, treated: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for person in treated.itertuples():
        for test, (unit, lower, upper, median, spread, ratio, decimals) in TESTS.items():
            usual = median * np.exp(random.normal(0, spread))
            for visit, day in VISITS.items():
                if day > person.days_treated or random.random() < 0.03:
                    continue
                value = usual * np.exp(random.normal(0, 0.7 * spread)) * ratio ** (DOSES[person.received] * (day > 1))
                reported = f"<{LEAST_CRP}" if test == "CRP" and value < LEAST_CRP else f"{value:.{decimals}f}"
                rows.append((person.id, test, visit, day, reported, unit, lower, upper))
                if test == "ALT" and day > 1 and value > 1.5 * upper:
                    rows.append((person.id, test, "Unscheduled", day + 7, f"{0.8 * value:.0f}", unit, lower, upper))
    return pd.DataFrame(rows, columns=["id", "test", "visit", "day", "reported", "unit", "lower", "upper"])
