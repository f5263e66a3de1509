"""A million virtual patients beside R, and how time and memory grow with the number of trials."""

import sys
import tempfile
from pathlib import Path

from harness import REFERENCE, ROOT, SAP, Cost, measure, measure_r, verdict

PLAN = ROOT / "tests" / "reference" / "diaries" / "simulate.yaml"


def simulate(plan: Path, format: str) -> Cost:
    return measure([*SAP, "simulate", plan, "--out", "{out}", "--format", format])


def main() -> bool:
    theirs = measure_r(REFERENCE / "diaries" / "simulate.R")
    report, csv = simulate(PLAN, "html"), simulate(PLAN, "csv")
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder, "plan.yaml")
        larger.write_text(PLAN.read_text().replace("../../..", str(ROOT)).replace("trials: 1000", "trials: 10000"))
        tenfold = simulate(larger, "csv")
    print(f"R: {theirs}; with the report: {report}; results alone: {csv}; ten times the trials: {tenfold}")
    met = [
        verdict("R / with the report", theirs.seconds / report.seconds, at_least=12),
        verdict("R / results alone", theirs.seconds / csv.seconds, at_least=12),
        verdict("MB with the report", report.megabytes, at_most=1000),
        verdict("time for ten times the trials", tenfold.seconds / csv.seconds, at_most=11),
        # The same memory, but for the p-values that are kept and what the allocator holds back.
        verdict("memory for ten times the trials", tenfold.megabytes / csv.megabytes, at_most=1.1),
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
