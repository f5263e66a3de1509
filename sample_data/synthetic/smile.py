"""Synthetic data in the shape of SMILE (UK): a two-day group course in self-management, or usual care, for epilepsy.

From the plan: 428 adults, randomised in pairs within sets of 14 to 24 at a centre; what is asked at 0, 6 and 12 months;
a quarter lost; and 20 to 24 interviews of controls. All else is made up, the scales' items, the value set, the unit
costs and the interview excerpts included. Known effects: completing the course, as about three in four do, raises
wellbeing by EFFECT standard deviations, which is some 8 points of quality of life, and cuts seizures by a fifth. Course
groups differ a little. Dropout is missing at random, given age, deprivation, baseline wellbeing and attendance.
Planted faults: see `_plant_faults`.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit

from sample_data.synthetic.forms import Record, pick, yes

COURSE, USUAL = ARMS = ("SMILE", "TAU")
SETS = [14, 16, 16, 18, 18, 18, 18, 18, 20, 20, 20, 20, 20, 20, 20, 20, 20, 22, 22, 22, 22, 24]
CENTRES, FACILITATORS = 8, 6
FIRST_DAY = pd.Timestamp("2013-12-02")
EFFECT, SEIZURE_RATIO, GROUP_SD = 0.55, 0.8, 0.2
REGISTERS = ("day1_start", "day1_end", "day2_start", "day2_end")
NOT_RANDOMISED = {"Fewer than two seizures": 96, "Otherwise ineligible": 41, "Declined": 118, "No baseline visit": 23}
# Each scale's items, their lowest and highest value, the average item, its slope on wellbeing, and when it is asked.
SCALES = {
    "qol": (31, 0, 4, 2.5, 0.66, (0, 6, 12)),
    "impact": (10, 1, 4, 2.3, -0.45, (0, 6, 12)),
    "manage": (10, 1, 5, 3.9, 0.15, (0, 12)),
    "anxiety": (7, 0, 3, 1.2, -0.45, (0, 12)),
    "depression": (7, 0, 3, 0.8, -0.45, (0, 12)),
    "stigma": (3, 0, 3, 0.3, -0.5, (0, 12)),
    "mastery": (6, 1, 4, 2.5, 0.35, (0, 12)),
}
REVERSED = {"manage_2", "manage_5", "mastery_4"}
DOMAINS = {"mobility": 0.04, "self_care": 0.035, "activities": 0.03, "pain": 0.05, "mood": 0.055}
# Each service's unit cost, who bears it, the share who use it in a year, and a user's average quantity.
SERVICES = {
    "Inpatient night": (520, "Health service", 0.18, 4),
    "Emergency visit": (140, "Health service", 0.35, 2),
    "Outpatient visit": (165, "Health service", 0.85, 2.5),
    "Primary care visit": (42, "Health service", 0.85, 5),
    "Community nurse visit": (55, "Health service", 0.3, 3),
    "Hour of unpaid care": (14, "Society", 0.35, 160),
    "Day off work": (105, "Society", 0.25, 12),
}
COURSE_COSTS = {"Training": 7200, "Supervision": 3100, "Delivery": 24600, "Overheads": 8300, "Capital": 2400}
# Each event's yearly rate, and the chance that it is serious.
EVENTS = {
    "Injury in a seizure": (0.14, 0.25),
    "Prolonged seizure": (0.05, 0.9),
    "Low mood": (0.07, 0.05),
    "Anxiety": (0.05, 0),
    "Infection": (0.06, 0.2),
}
# Invented summaries, whose themes are model-labelled. Nobody said these things.
THEMES = {
    "Valued": ["Met others with epilepsy", "Had time to ask questions", "Learned what the tablets do"],
    "Drawbacks": ["Found the days tiring", "Felt that a few people took over", "Knew most of it already"],
    "Taking part": ["Needed a relative to travel", "Was helped by a nearby venue", "Had to take unpaid leave"],
    "Later use": ["Keeps a seizure diary", "Prepares questions for the clinic", "Recalls little of the detail"],
    "Workbook": ["Looks things up in it", "Lent it to the family", "Found it too long"],
}


def tables(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    people: list[Record] = []
    visits, services, events = [], [], []
    for number, size in enumerate(random.permutation(SETS)):
        shared = {
            "centre": f"Centre {number % CENTRES + 1}",
            "randomised_on": FIRST_DAY + pd.Timedelta(days=27 * number + int(random.integers(20))),
        }
        course = {"course_group": f"G{number + 1:02}", "facilitator": f"F{random.integers(FACILITATORS) + 1}"}
        group_effect = random.normal(0, GROUP_SD)
        for arm in np.concatenate([random.permutation(ARMS) for _ in range(size // 2)]):
            person = {"id": f"S{len(people) + 1:03}", **shared, "arm": str(arm), **_baseline(random)}
            trait = random.normal(-0.1 * (person["deprivation"] - 3), 0.85)
            person |= course | _attendance(random, trait) if arm == COURSE else {}
            completed = all(person.get(register) == "Y" for register in REGISTERS)
            wellbeing = {month: trait + random.normal(0, 0.4 + month / 80) for month in (0, 6, 12)}
            for month in (6, 12) if completed else ():
                wellbeing[month] += EFFECT + group_effect
            seen = _follow_up(random, person, wellbeing[0], completed)
            visits += _visits(random, person, {month: wellbeing[month] for month in seen}, completed)
            services += _services(random, person["id"], {month: wellbeing[month] for month in seen if month != 6})
            events += _events(random, person, completed)
            people.append(person)
    excerpts = _excerpts(random, people)
    _plant_faults(people, visits)
    for reason in random.permutation(np.repeat(list(NOT_RANDOMISED), list(NOT_RANDOMISED.values()))):
        centre = f"Centre {random.integers(CENTRES) + 1}"
        people.append({"id": f"S{len(people) + 1:03}", "centre": centre, "why_not_randomised": str(reason)})
    records = {"subjects": people, "visits": visits, "services": services, "ae": events, "excerpts": excerpts}
    return {name: pd.DataFrame(rows).convert_dtypes() for name, rows in (records | _prices()).items()}


def _baseline(random: np.random.Generator) -> Record:
    age = min(18 + int(random.gamma(3, 8)), 85)
    return {
        "age": age,
        "sex": pick(random, {"Female": 54, "Male": 46}),
        "ethnicity": pick(random, {"White": 75, "Black": 10, "Asian": 7, "Mixed or other": 8}),
        "deprivation": int(random.integers(1, 6)),
        "employed": yes(random.random() < 0.42),
        "epilepsy_years": max(1, int(age * random.beta(2, 2.5))),
    }


def _attendance(random: np.random.Generator, trait: float) -> Record:
    """Those who feel worse attend less, so a comparison of attenders with controls is biased."""
    stays = random.random() < expit(1.2 + 0.5 * trait)
    present = len(REGISTERS) if stays else random.choice([0, 1, 2, 3], p=[0.6, 0.1, 0.2, 0.1])
    reasons: dict[str, float] = {"Seizure or illness": 4, "Work or family": 3, "Travel": 2, "Changed their mind": 2}
    registers = {register: yes(place < present) for place, register in enumerate(REGISTERS)}
    return registers | {"why_absent": None if stays else pick(random, reasons)}


def _follow_up(random: np.random.Generator, person: Record, wellbeing: float, completed: bool) -> list[int]:
    """Fills in how follow-up ended, and gives the months at which they answered."""
    absent = person["arm"] == COURSE and not completed
    risk = -1.45 - 0.03 * (person["age"] - 42) + 0.25 * (person["deprivation"] - 3) - 0.25 * wellbeing + 1.2 * absent
    lost = random.random() < expit(risk)
    guess = person["arm"] if random.random() < 0.25 else random.choice(ARMS)
    reasons: dict[str, float] = {"Could not be reached": 6, "Withdrew consent": 3, "Too unwell": 1}
    person |= {"why_lost": pick(random, reasons) if lost else None, "guess": None if lost else str(guess)}
    return [0, *([6] if random.random() < (0.35 if lost else 0.88) else []), *([] if lost else [12])]


def _visits(random: np.random.Generator, person: Record, wellbeing: dict[int, float], completed: bool) -> list[Record]:
    leanings = dict(zip(SCALES, random.normal(0, [0.05, *[0.35] * (len(SCALES) - 1)]), strict=True))
    usual_rate = np.exp(random.normal(0.6 - 0.25 * wellbeing[0], 0.9)) / 30
    visits = []
    for month, level in wellbeing.items():
        late = round(random.normal(4, 9)) if month else -int(random.integers(1, 40))
        day = person["randomised_on"] + pd.DateOffset(months=month) + pd.Timedelta(days=late)
        rate = usual_rate * (SEIZURE_RATIO if completed and month else 1)
        visit = {"id": person["id"], "month": month, "seen_on": day, **_seizures(random, rate, month)}
        for name, leaning in leanings.items():
            visit |= _items(random, name, month, level, leaning)
        for domain in DOMAINS if month != 6 else ():
            answer = int(np.clip(round(random.normal(1.3 - 0.6 * level, 0.8)), 1, 5))
            visit[domain] = answer if random.random() > 0.003 else None
        visits.append(visit)
    return visits


def _seizures(random: np.random.Generator, daily_rate: float, month: int) -> Record:
    days = int(random.integers(60, 183)) if month and random.random() < 0.2 else 182
    rate = daily_rate * random.gamma(5, 1 / 5)
    return {
        "seizures": random.poisson(rate * days),
        "seizure_days": days,
        "seizure_band": int(np.digitize(np.log(365 * rate) + random.logistic(0, 0.35), [1, 2.3, 3.2, 4])) + 1,
        "days_since": int(min(random.exponential(1 / rate), 300 + 30 * month)),
    }


def _items(random: np.random.Generator, name: str, month: int, wellbeing: float, leaning: float) -> Record:
    """Most people skip hardly any item, and a few skip many."""
    count, low, high, average, slope, months = SCALES[name]
    skipping = 0.3 if random.random() < 0.02 else 0.008
    items = {}
    for number in range(1, count + 1) if month in months else ():
        item = f"{name}_{number}"
        answer = int(np.clip(round(random.normal(average + leaning + slope * wellbeing, 0.7)), low, high))
        items[item] = None if random.random() < skipping else low + high - answer if item in REVERSED else answer
    return items


def _services(random: np.random.Generator, id: str, wellbeing: dict[int, float]) -> list[Record]:
    """Use in the year before each interview. A service that was not used has no row."""
    habits = random.random(len(SERVICES))
    return [
        {"id": id, "month": month, "service": service, "quantity": 1 + random.poisson(random.exponential(mean - 1))}
        for month, level in wellbeing.items()
        for habit, (service, (_, _, share, mean)) in zip(habits, SERVICES.items(), strict=True)
        if (habit if random.random() < 0.6 else random.random()) < share * np.exp(-0.2 * level)
    ]


def _events(random: np.random.Generator, person: Record, completed: bool) -> list[Record]:
    return [
        {
            "id": person["id"],
            "term": term,
            "serious": yes(random.random() < serious),
            "related": yes(completed and term in ("Low mood", "Anxiety") and random.random() < 0.3),
        }
        for term, (rate, serious) in EVENTS.items()
        for _ in range(random.poisson(rate))
    ]


def _excerpts(random: np.random.Generator, people: list[Record]) -> list[Record]:
    """Controls are offered the course once their follow-up is over."""
    willing = [person["id"] for person in people if person["arm"] == USUAL and not person["why_lost"]]
    return [
        {"id": str(id), "theme": theme, "summary": str(summary)}
        for id in np.sort(random.choice(willing, 22, replace=False))
        for theme, summaries in THEMES.items()
        for summary in random.choice(summaries, random.choice(3, p=[0.2, 0.65, 0.15]), replace=False)
    ]


def _prices() -> dict[str, list[Record]]:
    """A made-up value set for all 3,125 states, and made-up costs."""
    losses = np.array(list(DOMAINS.values()))
    return {
        "value_set": [
            {"state": "".join(map(str, state)), "utility": round(1 - losses @ (np.array(state) - 1) ** 1.25, 3)}
            for state in product(range(1, 6), repeat=len(DOMAINS))
        ],
        "unit_costs": [
            {"item": item, "unit_cost": cost, "borne_by": who} for item, (cost, who, *_) in SERVICES.items()
        ],
        "course_costs": [{"heading": heading, "amount": amount} for heading, amount in COURSE_COSTS.items()],
    }


def _plant_faults(people: list[Record], visits: list[Record]) -> None:
    """Epilepsy for longer than life, and a visit dated a year early. Some visits miss their window unaided."""
    people[40]["epilepsy_years"] = people[40]["age"] + 10
    next(visit for visit in visits[200:] if visit["month"] == 6)["seen_on"] -= pd.DateOffset(years=1)
