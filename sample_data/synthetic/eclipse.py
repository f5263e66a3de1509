"""Synthetic data in the shape of EcLiPSE: levetiracetam or phenytoin for status epilepticus in children.

From the plan: the forms' questions, and 308 children who were randomised, treated and consented. All else is made up.
Known effects: levetiracetam multiplies the hazard of cessation by HAZARD_RATIO, and the drug has no other effect on
any outcome, except through the seizure's length. Planted faults: see `_plant_faults`.
"""

import numpy as np
import pandas as pd

from sample_data.synthetic.forms import Record, after, pick, yes

LEVETIRACETAM, PHENYTOIN = DRUGS = ("Levetiracetam", "Phenytoin")
HAZARD_RATIO = 1.5
SITES = 30
FIRST_DAY, LAST_DAY = pd.Timestamp("2015-07-01"), pd.Timestamp("2018-03-31")
# How many screened children take each path.
PATHS = {"ineligible": 620, "not randomised": 150, "declined": 22, "untreated": 90, "treated": 308}
# Each term, its chance under each drug, and the chance that it is serious.
EVENTS = {
    "Agitation": (0.09, 0.03, 0.0),
    "Hypotension": (0.02, 0.05, 0.4),
    "Extravasation": (0.01, 0.05, 0.1),
    "Arrhythmia": (0.0, 0.02, 0.6),
    "Airway complication": (0.02, 0.03, 0.6),
    "Vomiting": (0.04, 0.04, 0.0),
    "Rash": (0.01, 0.02, 0.0),
}
CRITERIA = ("fatal", "life_threatening", "hospitalisation", "disability", "congenital", "important")


def tables(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    opened = FIRST_DAY + pd.to_timedelta(np.sort(random.integers(0, 540, SITES)), "D")
    sites = pd.DataFrame({"site": [f"Site {number:02}" for number in range(1, SITES + 1)], "opened_on": opened})
    sizes = random.gamma(4, size=SITES) * (LAST_DAY - opened).days.to_numpy()
    frailty = dict(zip(sites["site"], np.exp(random.normal(0, 0.25, SITES)), strict=True))
    paths = random.permutation(np.repeat(list(PATHS), list(PATHS.values())))
    arrivals = []
    for path, site in zip(paths, random.choice(SITES, len(paths), p=sizes / sizes.sum()), strict=True):
        minutes = int(random.integers((LAST_DAY - opened[site]).days * 1440))
        arrivals.append((opened[site] + pd.Timedelta(minutes=minutes), sites["site"][site], str(path)))
    envelopes: dict[str, list[str]] = {site: [] for site in sites["site"]}
    children = []
    for number, (arrival, site, path) in enumerate(sorted(arrivals), start=1):
        child = {"id": f"E{number:04}", "site": site, **_screening(random, path)}
        if path in ("declined", "untreated", "treated"):
            envelopes[site] = envelopes[site] or list(random.permutation(DRUGS * 2))
            child |= {"arm": str(envelopes[site].pop()), "randomised_on": arrival.normalize()} | _consent(random, path)
        if path in ("untreated", "treated"):
            child |= {"randomised_at": arrival} | _baseline(random)
        if path == "treated":
            child |= _infusion(random, child)
            child |= _seizure(random, child, frailty[site])
            child |= _follow_up(random, child)
        children.append(child)
    treated = [child for child in children if child.get("treated") == "Y"]
    for child in [child for child in treated if child["rsi"] == "Y"][:2]:
        _die(child)
    events = pd.DataFrame([event for child in treated for event in _events(random, child)])
    deviations = pd.DataFrame([one for child in treated for one in _deviations(random, child)])
    _lose_times(random, treated)
    _plant_faults(treated)
    _give_reasons(random, treated)
    subjects = pd.DataFrame(children).astype({"age_months": "Int64", "dose_mg": "Int64"})
    return {"subjects": subjects, "sites": sites, "deviations": deviations, "ae": events}


def _give_reasons(random: np.random.Generator, treated: list[Record]) -> None:
    for child in treated:
        if child["first_drug"] != child["arm"]:
            child["why_other_drug"] = pick(
                random, {"Clinician's choice": 3, "Drug not to hand": 2, "Envelope misread": 2}
            )
    for child in treated:
        if child["withdrawal"] != "None":
            child["why_withdrew"] = pick(random, {"Too much to cope with": 3, "Child unwell": 2, "No reason given": 2})


def _screening(random: np.random.Generator, path: str) -> Record:
    if path == "ineligible":
        reasons = {"Responded to first-line treatment": 70, "Outside the age range": 12, "Other type of seizure": 12}
        return {"eligible": "N", "why_ineligible": pick(random, reasons | {"Contraindication": 6})}
    if path == "not randomised":
        reasons = {"No trained staff": 5, "Clinician's decision": 3, "Missed": 2}
        return {"eligible": "Y", "why_not_randomised": pick(random, reasons)}
    return {"eligible": "Y"}


def _consent(random: np.random.Generator, path: str) -> Record:
    """Nothing more is known of a child whose family declined, not even whether they were treated."""
    if path == "declined":
        reasons = {"Too distressed": 4, "Does not want to take part in research": 4, "No reason given": 3}
        return {"consent": "Declined", "why_declined": pick(random, reasons)}
    if path == "untreated":
        reason = pick(random, {"Seizure stopped": 88, "RSI needed first": 8, "Parents' request": 4})
        withdrawal = "Before treatment" if reason == "Parents' request" else "None"
        return {"consent": "Not sought", "treated": "N", "why_untreated": reason, "withdrawal": withdrawal}
    return {"consent": pick(random, {"Given": 93, "Opt-out": 7}), "treated": "Y"}


def _baseline(random: np.random.Generator) -> Record:
    months = int(np.clip(random.lognormal(3.6, 0.85), 6, 215))
    return {
        "age_months": months,
        "sex": pick(random, {"Female": 1, "Male": 1}),
        "weight": round((7.5 + 0.21 * months) * random.lognormal(0, 0.13), 1),
        "first_seizure": yes(random.random() < 0.4),
        "seizure_type": pick(random, {"Generalised tonic-clonic": 72, "Generalised clonic": 10, "Focal clonic": 18}),
    }


def _infusion(random: np.random.Generator, child: Record) -> Record:
    """A few children get the drug that they were not allocated."""
    drug = child["arm"] if random.random() > 0.025 else _other(child["arm"])
    per_kg, most, minutes = (40, 2500, 5) if drug == LEVETIRACETAM else (20, 2000, 20)
    high, unfinished = random.random(2) < (0.03, 0.04)
    length = pick(random, {"As planned": 85, "Too long": 11, "Too short": 4})
    start = after(child["randomised_at"], random.gamma(4, 2.8))
    places = {"Dorsum of hand or foot": 42, "Antecubital fossa": 28, "Long saphenous vein": 11, "Central": 8}
    place = pick(random, places | {"Other": 11})
    problem = pick(random, {"Extravasation": 2, "Other": 3}) if unfinished or length == "Too long" else None
    return {
        "first_drug": drug,
        "dose_mg": round(min(per_kg * child["weight"], most) * (1.3 if high else 1)),
        "dose_too_high": yes(high),
        "infusion_site": place,
        "intraosseous": yes(place == "Other" and random.random() < 0.7),
        "infusion_start": start,
        "infusion_end": after(start, minutes * {"As planned": 1, "Too long": 1.7, "Too short": 0.6}[length]),
        "infusion_completed": yes(not unfinished),
        "infusion_length": length,
        "infusion_problem": problem,
        "alongside": yes(random.random() < 0.15),
    }


def _other(drug: str) -> str:
    return DRUGS[1 - DRUGS.index(drug)]


def _seizure(random: np.random.Generator, child: Record, frailty: float) -> Record:
    """RSI comes at a time that has nothing to do with the drug, unless the seizure has stopped by then."""
    hazard = frailty / 38 * (HAZARD_RATIO if child["first_drug"] == LEVETIRACETAM else 1)
    start, to_stop, to_rsi = child["infusion_start"], random.exponential(1 / hazard), 8 + random.gamma(3, 14)
    rsi = np.ceil(to_rsi) <= np.ceil(to_stop)
    to_second = 22 + random.gamma(2, 4)
    second = to_second + 1 < min(to_stop, to_rsi) and random.random() < 0.55
    return {
        "second_drug": yes(second),
        "second_drug_name": pick(random, {_other(child["first_drug"]): 3, "Other": 1}) if second else None,
        "second_drug_at": after(start, to_second) if second else None,
        "rsi": yes(rsi),
        "rsi_at": after(start, to_rsi) if rsi else None,
        "stopped": "Y",
        "stopped_at": after(start, to_rsi + 2 if rsi else to_stop),
        "died_at": None,
    }


def _follow_up(random: np.random.Generator, child: Record) -> Record:
    withdrawal = pick(random, {"None": 96, "From follow-up": 3, "From the study": 1})
    returned = withdrawal == "None" and child["consent"] == "Given" and random.random() < 0.62
    why = pick(random, {"No reply": 9, "Moved away": 1}) if child["consent"] == "Given" else "Not issued"
    return {
        "further_management": yes(random.random() < 0.22),
        "critical_care": yes(child["rsi"] == "Y" or random.random() < 0.4),
        "withdrawal": withdrawal,
        "questionnaire": yes(returned),
        "why_no_questionnaire": None if returned else why if withdrawal == "None" else "Withdrew",
    }


def _die(child: Record) -> None:
    """The child dies while still convulsing, before there could be an RSI."""
    child |= {"died_at": child["rsi_at"], "rsi": "N", "rsi_at": None, "stopped": "N", "stopped_at": None}
    child |= {"withdrawal": "None", "questionnaire": "N", "why_no_questionnaire": "Died"}


def _events(random: np.random.Generator, child: Record) -> list[Record]:
    events = []
    for term, (*chances, serious_chance) in EVENTS.items():
        for _ in range(random.poisson(chances[DRUGS.index(child["first_drug"])])):
            serious = random.random() < serious_chance
            severity = pick(random, {"Mild": 0 if serious else 6, "Moderate": 3, "Severe": 4 if serious else 0.3})
            met = {pick(random, {"life_threatening": 2, "hospitalisation": 4, "important": 2}) for _ in range(2)}
            events.append((term, severity, met if serious else set()))
    if child["died_at"]:
        events.append(("Cardiac arrest", "Severe", {"fatal", "life_threatening"}))
    causes = {"Unrelated": 2, "Unlikely": 3, "Possibly": 3, "Probably": 2, "Almost certainly": 1}
    return [
        {"id": child["id"], "term": term, "onset": child["infusion_start"].normalize(), "severity": severity}
        | {"causality": pick(random, causes), "serious": yes(met)}
        | {criterion: yes(criterion in met) for criterion in CRITERIA}
        for term, severity, met in events
    ]


def _deviations(random: np.random.Generator, child: Record) -> list[Record]:
    found = {
        ("Other drug given", "Major"): child["first_drug"] != child["arm"],
        ("Dose too high", "Major"): child["dose_too_high"] == "Y",
        ("Envelope out of sequence", "Major"): random.random() < 0.02,
        ("Wrong length of infusion", "Minor"): child["infusion_length"] != "As planned",
        ("Consent sought late", "Minor"): random.random() < 0.08,
    }
    return [{"id": child["id"], "deviation": name, "grade": grade} for (name, grade), so in found.items() if so]


def _lose_times(random: np.random.Generator, treated: list[Record]) -> None:
    """The three times that the plan imputes. Two children lack both the infusion's end and the seizure's."""
    order = [child for child in random.permutation(np.array(treated)) if child["stopped"] == "Y" != child["rsi"]]
    for column, children in {
        "randomised_at": order[:6],
        "infusion_end": order[6:14],
        "stopped_at": order[12:18],
    }.items():
        for child in children:
            child[column] = None


def _plant_faults(treated: list[Record]) -> None:
    """A child too young, a weight with its point misplaced, and an infusion that ends before it starts."""
    young, heavy, reversed_times = [child for child in treated if child["infusion_end"]][50:200:50]
    young |= {"age_months": 5, "weight": 7.4}
    heavy["weight"] = round(10 * heavy["weight"], 1)
    reversed_times["infusion_end"] = after(reversed_times["infusion_start"], -5)
