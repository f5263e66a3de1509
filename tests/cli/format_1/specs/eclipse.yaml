# EcLiPSE: the final statistical analysis plan, version 2.0 of 15 May 2018 (ISRCTN22567894).
# "§" gives the section that each part implements. "Judgement" marks what the document leaves to people, and how
# it is read here. The data are synthetic, and so are the lists of sites, reasons, deviations and event terms.
sap: 1
trial:
  id: EcLiPSE
  title: Levetiracetam or phenytoin for convulsive status epilepticus in children
  version: "2.0"
  synthetic: true
seed: 20180515   # nothing here is random but the dummy allocation of a blind run

report:
  decimals: {p: 3, estimate: 2, summary: 2, percent: 2}   # §12

# §10 and Appendix 1. The document names no formula: its size is Freedman's, and its number of events Schoenfeld's.
# Its hazard ratio of 0.661 is control over active; 1.513 is the reciprocal.
design:
  sample_size:
    - id: size
      title: Children needed
      test: logrank
      formula: freedman
      control: 0.60
      active: 0.75
      power: 0.8
      loss_to_follow_up: 0.1
      loss_method: add
      stated: {hazard_ratio: 1.513, n_per_arm: 140, n_total: 280, n_enrolled_total: 308}
    - {id: events, title: Events needed, test: logrank, control: 0.60, active: 0.75, power: 0.8, stated: {events: 183}}
  # §13.1. No look is scheduled; the rule applies to any that the monitoring committee asks for.
  # Judgement: whether and when to look, and whether to stop. One look half way stands for them here.
  interim:
    - {id: if_requested, title: An interim look on request, fractions: [0.5, 1], boundary: haybittle_peto, stated: [0.001, 0.05]}

data:
  sites:
    file: ../sample_data/eclipse/sites.csv
    columns:
      site: {type: text}
      opened_on: {type: date}

  deviations:
    file: ../sample_data/eclipse/deviations.csv
    columns:
      id: {type: text}
      deviation: {type: category, label: Deviation}
      grade: {levels: [Major, Minor], label: Grade}   # Judgement: graded by the monitoring plan, before unblinding

  subjects:   # everyone screened
    file: ../sample_data/eclipse/subjects.csv
    id: id
    time_zone: UTC   # times read off a ward's clock would need Europe/London
    columns:
      # Screening form
      id: {type: text, label: Child}
      site: {type: category, label: Site}
      eligible: {type: boolean, label: Eligible}
      why_ineligible: {type: category, label: Reason}
      why_not_randomised: {type: category}
      # Randomisation and deferred consent
      arm: {levels: [Levetiracetam, Phenytoin]}
      randomised_on: {type: date, label: Date of randomisation}
      randomised_at: {type: datetime}
      consent: {levels: [Given, Opt-out, Declined, Not sought]}
      why_declined: {type: category, label: Reason}
      treated: {type: boolean, label: Treated}   # unknown where consent was declined
      why_untreated: {type: category}
      # Form 1
      age_months: {type: number}
      sex: {levels: [Female, Male], label: Gender}
      weight: {type: number, label: Weight, unit: kg}
      first_seizure: {type: boolean, label: First seizure}
      seizure_type: {levels: [Generalised tonic-clonic, Generalised clonic, Focal clonic], label: Presenting seizure}
      first_drug: {levels: [Levetiracetam, Phenytoin], label: Drug given first}
      dose_mg: {type: number}
      dose_too_high: {type: boolean, label: Dose too high}
      infusion_site:
        label: Site of infusion
        levels: [Dorsum of hand or foot, Antecubital fossa, Long saphenous vein, Central, Other]
      intraosseous: {type: boolean, label: Given by the intraosseous route}
      infusion_start: {type: datetime}
      infusion_end: {type: datetime}
      infusion_completed: {type: boolean}
      infusion_length: {levels: [As planned, Too long, Too short]}
      infusion_problem: {levels: [Extravasation, Other]}
      alongside: {type: boolean, label: Another anticonvulsant alongside}
      second_drug: {type: boolean}
      second_drug_name: {levels: [Levetiracetam, Phenytoin, Other]}
      second_drug_at: {type: datetime}
      rsi: {type: boolean}
      rsi_at: {type: datetime}
      stopped: {type: boolean}
      stopped_at: {type: datetime}
      died_at: {type: datetime}
      # Form 2 and day 14
      further_management: {type: boolean}
      critical_care: {type: boolean}
      withdrawal: {levels: [None, Before treatment, From follow-up, From the study], label: Withdrawal}
      questionnaire: {type: boolean}
      why_no_questionnaire: {type: category}
      # Derived below
      site_opened: {type: date, label: Site opened}
      ineligible: {type: boolean, label: Ineligible}
      declined: {type: boolean, label: Declined consent}
      included: {type: boolean, label: Treated and consented}
      age: {type: number, label: Age, unit: years}
      age_group: {levels: [Under 2, 2 to 11, 12 to 17], label: Age group, unit: years}
      weight_group: {levels: [Under 12, 12 to 36, Over 36], label: Weight group, unit: kg}
      received: {levels: [Levetiracetam, Phenytoin, Both], label: Drug received}
      wait: {type: number, label: Randomisation to infusion, unit: minutes}
      end_minute: {type: number, label: Length of infusion, unit: minutes}
      stop_minute: {type: number, label: Infusion to cessation, unit: minutes}
      ending: {levels: [Cessation, RSI, Death], label: What ended the seizure first}
      imputed: {type: boolean, label: Time to cessation rests on an imputed time}
    derive:
      site_opened: (SELECT opened_on FROM sites WHERE sites.site = subjects.site)
      ineligible: NOT eligible
      why_excluded: >-
        CASE WHEN ineligible THEN 'Ineligible: ' || why_ineligible
             WHEN eligible THEN 'Eligible: ' || why_not_randomised END
      declined: consent = 'Declined'
      known_treated: coalesce(treated, false)
      included: consent IN ('Given', 'Opt-out') AND treated   # §8.7, §8.8, §17.1
      major_deviation: EXISTS (SELECT 1 FROM deviations WHERE deviations.id = subjects.id AND grade = 'Major')
      minor_deviation: EXISTS (SELECT 1 FROM deviations WHERE deviations.id = subjects.id AND grade = 'Minor')

      # §17.2. Judgement: the youngest group, "<23 months", is taken to run up to the second birthday.
      age: age_months / 12
      age_group: CASE WHEN age < 2 THEN 'Under 2' WHEN age < 12 THEN '2 to 11' WHEN age >= 12 THEN '12 to 17' END
      weight_group: CASE WHEN weight < 12 THEN 'Under 12' WHEN weight <= 36 THEN '12 to 36' WHEN weight > 36 THEN 'Over 36' END

      # §20.1
      received: >-
        CASE WHEN second_drug_name IN ('Levetiracetam', 'Phenytoin') AND second_drug_name <> first_drug THEN 'Both'
             WHEN first_drug IS NOT NULL THEN first_drug END

      # The times as recorded, in minutes after the infusion started.
      recorded_wait: date_sub('minute', randomised_at, infusion_start)
      recorded_end: date_sub('minute', infusion_start, infusion_end)
      recorded_stop: date_sub('minute', infusion_start, stopped_at)
      rsi_minute: date_sub('minute', infusion_start, rsi_at)
      death_minute: date_sub('minute', infusion_start, died_at)
      second_minute: date_sub('minute', infusion_start, second_drug_at)

      # §17.4.1.3: three medians. Judgement: a treatment group is the arm allocated; each median uses recorded times
      # only; and the third runs from the infusion's end, among seizures that stopped before any RSI.
      wait: {observed: recorded_wait, impute: CASE WHEN included THEN median(recorded_wait) OVER () END}
      end_minute: {observed: recorded_end, impute: CASE WHEN included THEN median(recorded_end) OVER (PARTITION BY arm) END}
      end_to_stop: CASE WHEN NOT rsi OR recorded_stop < rsi_minute THEN recorded_stop - recorded_end END
      stop_minute:
        observed: recorded_stop
        impute: CASE WHEN stopped THEN end_minute + median(end_to_stop) OVER (PARTITION BY arm) END

      # §17.4.1.1. Judgement: an RSI in the same minute as cessation came first.
      ending: >-
        CASE WHEN rsi AND (NOT stopped OR rsi_minute <= stop_minute) THEN 'RSI'
             WHEN stopped THEN 'Cessation'
             WHEN died_at IS NOT NULL THEN 'Death' END
      ceased: ending = 'Cessation'
      ending_minute: CASE ending WHEN 'Cessation' THEN stop_minute WHEN 'RSI' THEN rsi_minute WHEN 'Death' THEN death_minute END
      offset_minutes: CASE ending WHEN 'Cessation' THEN 0 WHEN 'RSI' THEN 720 WHEN 'Death' THEN 2880 END
      minutes: wait + ending_minute + offset_minutes
      imputed: wait_imputed OR (ceased AND stop_minute_imputed)
      second_came_first: second_drug AND second_minute < ending_minute

  ae:
    file: ../sample_data/eclipse/ae.csv
    columns:
      id: {type: text, label: Child}
      term: {type: category, label: Event}
      onset: {type: date, label: Onset}
      severity: {levels: [Mild, Moderate, Severe], label: Severity}
      # Judgement: the chief investigator assesses causality (§17.4.5.1).
      causality: {levels: [Unrelated, Unlikely, Possibly, Probably, Almost certainly], label: Related to the drug}
      serious: {type: boolean, label: Serious}
      fatal: {type: boolean, label: Fatal}
      life_threatening: {type: boolean, label: Life-threatening}
      hospitalisation: {type: boolean, label: Admission or longer stay in hospital}
      disability: {type: boolean, label: Lasting or significant disability}
      congenital: {type: boolean, label: Congenital anomaly or birth defect}
      important: {type: boolean, label: Other important medical event}
      serious_reaction: {type: boolean, label: Serious and at least possibly related}
      criteria: {type: text, label: Why serious}
    derive:
      serious_reaction: serious AND causality IN ('Possibly', 'Probably', 'Almost certainly')
      criteria: >-
        concat_ws(', ', CASE WHEN fatal THEN 'fatal' END, CASE WHEN life_threatening THEN 'life-threatening' END,
          CASE WHEN hospitalisation THEN 'hospital stay' END, CASE WHEN disability THEN 'disability' END,
          CASE WHEN congenital THEN 'birth defect' END, CASE WHEN important THEN 'medically important' END)

arms:   # §8.1, §8.10
  variable: arm
  levels: [Levetiracetam, Phenytoin]
  control: Phenytoin
  stratified_by: [site]
  measured_after: [infusion_site, alongside]

populations:
  modified_itt: {title: Treated and consented, where: included}                 # §17.1
  with_untreated: {title: Treated and consented or untreated, where: included OR (NOT declined AND NOT treated)}   # §19.2
  not_imputed: {title: Treated and consented with no imputed time, where: included AND NOT imputed}   # §19.5
  safety: {title: Treated and consented, where: included, arm: received}        # §20.1

outcomes:
  cessation:   # §17.4.1
    {title: Time to cessation, type: time_to_event, time: minutes, event: ceased, unit: minutes}
  from_infusion:   # §19.1
    {title: Time from infusion to cessation, type: time_to_event, time: ending_minute + offset_minutes, event: ceased, unit: minutes}
  untreated_at_zero:   # §19.2
    title: Time to cessation
    type: time_to_event
    time: CASE WHEN treated THEN minutes WHEN NOT treated THEN 0 END
    event: treated AND ceased
    unit: minutes
  before_second_drug:   # §19.3
    title: Time to cessation on one drug
    type: time_to_event
    time: CASE WHEN second_came_first THEN wait + second_minute WHEN NOT second_came_first THEN minutes END
    event: ceased AND NOT second_came_first
    unit: minutes
  against_rsi:   # §19.4. Judgement: only RSI competes, at its own time; a death is censored as in the primary analysis.
    title: Cessation before RSI
    type: time_to_event
    time: CASE WHEN ending = 'RSI' THEN wait + rsi_minute WHEN ending <> 'RSI' THEN minutes END
    event: ceased
    competing: ending = 'RSI'
    unit: minutes
  further_drugs: {title: Further anticonvulsants, type: binary, value: further_management OR second_drug}   # §17.4.2.1
  rsi: {title: Rapid sequence induction, type: binary, value: rsi}                                          # §17.4.3.1
  critical_care: {title: Admission to critical care, type: binary, value: critical_care}                    # §17.4.4.1

consort:   # §14.1, §14.2, §18
  excluded: {reason: why_excluded}
  allocation:
    - {label: Declined consent, where: declined, reason: why_declined}
    - {label: No second-line treatment, where: NOT declined AND NOT treated, reason: why_untreated}
    - {label: Received the allocated drug, where: included AND first_drug = arm}
    - {label: Received the other drug, where: included AND first_drug <> arm}
  follow_up:
    - {label: Withdrew, where: NOT declined AND withdrawal <> 'None', reason: withdrawal}
    - {label: No questionnaire at day 14, where: included AND NOT questionnaire, reason: why_no_questionnaire}

descriptive:
  # §14.1. Judgement: the list of items does not define its denominator viii, read here as treated and consented.
  - id: screening
    title: Screening and consent by site
    screened: true
    per: site
    variables:
      - {count: eligible}
      - {count: arm IS NOT NULL, where: eligible, label: "Randomised, of eligible"}
      - {count: known_treated, where: eligible AND arm IS NOT NULL, label: "Known to be treated, of randomised"}
      - {count: declined, where: eligible AND arm IS NOT NULL, label: "Declined consent, of randomised"}
      - {count: consent = 'Given', where: arm IS NOT NULL AND included, label: "Explicit consent, of treated"}
      - {count: consent = 'Opt-out', where: arm IS NOT NULL AND included, label: "Opt-out consent, of treated"}
  - {id: ineligibility, title: Reasons for ineligibility, screened: true, where: ineligible, variables: [why_ineligible]}
  - {id: declined, title: Reasons for declining consent, variables: [{variable: why_declined, where: declined}]}
  # Judgement: a site that screened nobody has no line, unless the dictionary lists the sites as `levels`.
  - id: sites
    title: Recruitment by site
    screened: true
    per: site
    variables:
      - {variable: site_opened, summary: [first]}
      - {variable: randomised_on, where: arm IS NOT NULL, label: Randomisation}
      - {count: arm IS NOT NULL AND included, label: Treated and consented, by_arm: true, summary: [n]}
  - {id: recruitment, title: Recruitment, population: modified_itt, recruitment: {date: randomised_on, target: 308}}

  # §15
  - id: deviations
    title: Children with a protocol deviation
    population: modified_itt
    variables: &deviations
      - {count: major_deviation, label: Major}
      - {count: minor_deviation, label: Minor}
      - {count: major_deviation OR minor_deviation, label: Any}
  - {id: deviations_by_site, title: Children with a protocol deviation by site, population: modified_itt, per: site, variables: *deviations}
  - {id: deviation_kinds, title: Protocol deviations, population: modified_itt, table: deviations, variables: [grade, deviation]}

  # §17.2. Judgement: whether any imbalance matters clinically.
  - id: baseline
    title: Baseline characteristics
    population: modified_itt
    variables:
      - {variable: age, summary: [median, range]}
      - age_group
      - sex
      - {variable: weight, summary: [median, range]}
      - weight_group
      - {count: first_seizure}
      - infusion_site
      - seizure_type

  # §8.2, §8.3, §17.3. Those who were not treated lie outside this denominator, and are in the flow.
  - id: adherence
    title: Adherence to treatment
    population: modified_itt
    variables:
      - {count: first_drug <> arm, label: Given the other drug}
      - {count: NOT infusion_completed, label: Infusion not completed}
      - {count: dose_too_high}
      - {count: infusion_length = 'Too long', label: Infusion too long}
      - {count: infusion_length = 'Too short', label: Infusion too short}
      - {count: intraosseous}
      - variable: infusion_problem
        where: NOT infusion_completed OR infusion_length = 'Too long'
        label: Why an infusion was incomplete or too long
      - {count: alongside}

  # §14.2.2, §17.4.1.3, §18
  - id: completeness
    title: Completeness of the primary outcome and of follow-up
    population: modified_itt
    variables:
      - ending
      - {count: wait_imputed, label: Time of randomisation imputed}
      - {count: end_minute_imputed, label: End of infusion imputed}
      - {count: stop_minute_imputed, label: Time of cessation imputed}
      - {count: NOT questionnaire, label: No questionnaire at day 14}
      - withdrawal

primary:   # §17.4.1.2. The document suggests every four hours; most seizures end in the first, so that is shown too.
  - id: cessation
    title: Time to cessation
    outcome: cessation
    method: logrank
    population: modified_itt
    times: [20, 40, 60, 240, 480, 720]
    until: 120
    # The document predates ICH E9(R1). This is §8.7, §17.4.1.1 and Appendix 1 in its terms.
    estimand:
      intercurrent_events:
        - {event: The seizure stops before any second-line treatment, strategy: principal_stratum}
        - {event: The other drug or a further second-line treatment, strategy: treatment_policy}
        - {event: RSI or death before cessation, strategy: composite}

secondary:   # §12: no adjustment for multiplicity
  - id: cessation_adjusted   # §17.4.1.2
    title: Time to cessation, adjusted
    outcome: cessation
    method: cox
    population: modified_itt
    covariates: &covariates [weight_group, sex, first_seizure, infusion_site, alongside]
    random: [site]
  # §17.4.2.2, §17.4.3.2, §17.4.4.2. The fourth secondary outcome is only listed (§17.4.5.2): see `reactions`.
  - {id: further_drugs, title: Further anticonvulsants, outcome: further_drugs, method: proportions, effect: risk_ratio, population: modified_itt}
  - {id: further_drugs_adjusted, title: "Further anticonvulsants, adjusted", of: further_drugs, method: logistic, covariates: *covariates, random: [site]}
  - {id: rsi, title: Rapid sequence induction, of: further_drugs, outcome: rsi}
  - {id: rsi_adjusted, title: "Rapid sequence induction, adjusted", of: further_drugs_adjusted, outcome: rsi}
  - {id: critical_care, title: Admission to critical care, of: further_drugs, outcome: critical_care}
  - {id: critical_care_adjusted, title: "Admission to critical care, adjusted", of: further_drugs_adjusted, outcome: critical_care}

# §19. Judgement: whether the results are robust, by their direction and the overlap of their intervals. The log-rank
# test has no interval for the effect, so where the document names no method the Cox model is repeated too.
sensitivity:
  - {id: from_infusion, title: Timed from the infusion, of: cessation, outcome: from_infusion}   # §19.1
  - {id: untreated, title: Untreated children censored at zero, of: cessation, outcome: untreated_at_zero, population: with_untreated}   # §19.2
  - {id: one_drug, title: Censored at a second drug, of: cessation, outcome: before_second_drug}   # §19.3
  - {id: competing, title: RSI as a competing risk, of: cessation, outcome: against_rsi, method: gray, times: [20, 40, 60]}   # §19.4
  - {id: not_imputed, title: Without imputed times, of: cessation, population: not_imputed}   # §19.5
  - {id: from_infusion_adjusted, title: "Timed from the infusion, adjusted", of: cessation_adjusted, outcome: from_infusion}
  - {id: one_drug_adjusted, title: "Censored at a second drug, adjusted", of: cessation_adjusted, outcome: before_second_drug}
  - {id: not_imputed_adjusted, title: "Without imputed times, adjusted", of: cessation_adjusted, population: not_imputed}

safety:   # §20
  - id: adverse_events
    title: Adverse events
    table: ae
    population: safety
    terms: [term]
    severity: &severity {variable: severity, levels: [Mild, Moderate, Severe]}
    event_percent: true
  - {id: causality, title: Adverse events by relation to the drug, table: ae, population: safety, terms: [causality], event_percent: true}
  - id: serious_events
    title: Serious adverse events
    table: ae
    population: safety
    where: serious
    terms: [term]
    severity: *severity
    criteria: [fatal, life_threatening, hospitalisation, disability, congenital, important]
    event_percent: true
  - {id: serious_listing, title: Listing of serious adverse events, table: ae, population: safety, where: serious, listing: &listed [id, term, onset, severity, causality, criteria]}
  - {id: reactions, title: Listing of serious adverse reactions, table: ae, population: safety, where: serious_reaction, listing: *listed}   # §17.4.5

# The document lists no checks. These guard §8.4 and what the derivations above assume.
# §21: a second statistician's results can be set beside these with `sap compare`.
checks:
  - {id: age_range, title: Age outside 6 months to 18 years, fails_when: known_treated AND (age_months < 6 OR age >= 18), severity: warning}
  - {id: weight_for_age, title: Weight implausible for age, fails_when: known_treated AND (weight < 4 OR weight > 25 + 5 * age), severity: warning}
  - {id: infusion_order, title: Infusion ends before it starts, fails_when: known_treated AND recorded_end < 0, severity: warning}
  - {id: early_infusion, title: Infusion starts before randomisation, fails_when: known_treated AND recorded_wait < 0, severity: warning}
  - {id: ineligible_randomised, title: Randomised though ineligible, fails_when: ineligible AND randomised_on IS NOT NULL, severity: warning}
  - {id: before_opening, title: Randomised before the site opened, fails_when: randomised_on IS NOT NULL AND randomised_on < site_opened, severity: warning}
  - {id: no_start, title: Treated with no time of infusion, fails_when: known_treated AND infusion_start IS NULL}
  - {id: no_rsi_time, title: RSI with no time, fails_when: known_treated AND rsi AND rsi_at IS NULL}
  - {id: no_second_time, title: Second drug with no time, fails_when: known_treated AND second_drug AND second_drug_at IS NULL}
  - {id: no_ending, title: "Treated with no cessation, RSI or death", fails_when: known_treated AND ending IS NULL}
  - {id: no_criterion, title: Serious with no criterion, table: ae, fails_when: serious AND length(criteria) = 0, severity: warning}

blind:
  mask: [first_drug, second_drug_name, dose_mg]

waive:
  - {code: stratification_ignored, about: cessation, reason: "Sites were strata only for logistics (§8.10), and the log-rank test is unstratified."}
  - {code: post_randomisation_covariate, about: infusion_site, reason: The document adjusts for it as a baseline characteristic (§17.4.1.2).}
  - {code: post_randomisation_covariate, about: alongside, reason: The document adjusts for it as a baseline characteristic (§17.4.1.2).}
  - {code: stated_differs, about: if_requested, reason: "The document keeps 0.05 for the final analysis, as is usual with this rule (§13.1)."}
