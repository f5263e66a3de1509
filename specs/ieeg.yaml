# Goldenholz et al., "Simulating clinical trials with and without intracranial EEG data", Epilepsia Open 2017;2:156.
# Run it with `sap simulate specs/ieeg.yaml`. The paper comes with no diaries, so these are synthetic.
sap: 1
trial:
  id: ieeg
  title: Power of an epilepsy trial with and without intracranial EEG
  version: "1.0"
  synthetic: true

data:
  events:                       # Methods, paragraph 1: one row an annotated event
    file: ../sample_data/ieeg/events.csv
    time_zone: UTC              # so each event stays on the day that is written
    id: id
    columns:
      id: {type: text, label: Patient}
      onset: {type: datetime, label: Onset}
      subtype:
        label: Kind of event
        definition: Assigned beforehand from the EEG, the diary and the audio recording.
        levels: [1a, 1b, "2", "3", "4"]
        labels:
          1a: Reported, and seen on the EEG
          1b: Not reported, but clinical by audio and EEG
          "2": EEG like that of a clinical seizure, with no clinical sign
          "3": Another seizure-like EEG pattern, with no clinical sign
          "4": Reported, with nothing on the EEG
      confirmed: {type: boolean, label: Reported seizures that the EEG confirmed}
      reported: {type: boolean, label: All reported events}
      electrographic: {type: boolean, label: "All seizures that the EEG confirmed, reported or not"}
    derive:                     # Methods, paragraph 3. Subtype 3 is in none of the three diaries
      confirmed: subtype = '1a'
      reported: subtype IN ('1a', '4')
      electrographic: subtype IN ('1a', '1b', '2')
  recording:                    # one row for each unbroken period of recording
    file: ../sample_data/ieeg/recording.csv
    id: id
    columns:
      id: {type: text, label: Patient}
      first_day: {type: date, label: First day recorded}
      last_day: {type: date, label: Last day recorded}

simulation:                     # gives Table 1 (p-values) and Figure 2 (power)
  note: >-
    The paper is silent on two points. Here, someone with no baseline seizure is left out of that trial's tests, and no
    week is drawn across a gap in the recording. As in the paper, the drug thins every kind of event alike, false
    reports included, and placebo is natural variation alone. Whether that is so, and whether ten diaries stand for
    other people with epilepsy, are matters of judgement. The paper's supplement is not covered.
  table: events
  day: onset
  recorded: {table: recording, first: first_day, last: last_day}
  counts: {A: confirmed, B: reported, C: electrographic}    # Methods, paragraph 3
  admit_by: [A]                 # paragraph 3; it admits 10 of the 15, as in the Results
  dropout: 0                    # paragraph 3
  participants: 200             # paragraph 2 and Figure 1: 100 to each arm
  block_days: 7                 # paragraph 2: 20 weeks, taken as 8 for two months and 12 for three
  baseline_blocks: 8
  treatment_blocks: 12
  # To spare B's false reports from the drug, add `unaffected: {B: subtype = '4'}`.
  efficacy: [0.1, 0.2, 0.3, 0.4, 0.5]                       # paragraph 6
  trials: 1000                  # paragraph 6: 1,000,000 virtual patients in all
  alpha: 0.05                   # paragraph 5, for both tests
  comparisons: [[A, C], [B, C]] # paragraph 7: 20 rank-sum tests, with Bonferroni's correction
