"""Could the csv module or DuckDB take the place of our tokenizer? Each does so in turn, inside the whole load.

Both are given their best case: a clean file, with no ragged row to report. A load must stay within 3 times
pandas.read_csv and keep line numbers. The script fails if either does both: the tokenizer would then have no place.
"""

import csv
import gc
import io
import statistics
import sys
import tempfile
from functools import partial
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import duckdb
import numpy as np
import pandas as pd
from harness import verdict
from reading import REPEATS, cpu_seconds, write_trial

from sap_cli.data.readers import delimited, read_table
from sap_cli.data.readers.fields import BLOCK_RECORDS, Fields


class Alternative:
    """What `delimited` asks of `Fields`, for a file whose first line is its header and whose rows take a line each."""

    def __init__(self, text: bytes, delimiter: str) -> None:
        self.text, self.delimiter = text, delimiter
        self.top = list(islice(self.rows(), 1000))
        self.lines = np.arange(1, text.count(b"\n") + 1)
        self.widths = np.full(len(self.lines), len(self.top[0]))

    def rows(self):
        return csv.reader(io.TextIOWrapper(io.BytesIO(self.text), "utf-8", newline=""), delimiter=self.delimiter)

    def record(self, position: int) -> list[str]:
        return self.top[position]


class CsvModule(Alternative):
    """In blocks, and with the garbage collector off."""

    def columns(self, records: np.ndarray, width: int) -> list:
        spellings = [[] for _ in range(width)]
        codes = [[] for _ in range(width)]
        rows = islice(self.rows(), 1, None)
        gc.disable()
        while block := list(islice(rows, BLOCK_RECORDS // 4)):
            for place, cells in enumerate(np.array(block, dtype=object).T):
                block_codes, distinct = pd.factorize(cells)
                codes[place].append(block_codes + len(spellings[place]))
                spellings[place] += map(str.strip, distinct)
        gc.enable()
        return list(zip(spellings, map(np.concatenate, codes), strict=True))


class DuckDb(Alternative):
    """From the file itself, as text, on one thread. DuckDB finds the distinct values of the columns that have few."""

    def __init__(self, path: Path, text: bytes, delimiter: str) -> None:
        super().__init__(text, delimiter)
        self.path = path

    def columns(self, records: np.ndarray, width: int) -> list:
        database = duckdb.connect(config={"threads": 1})
        names = [f"c{place}" for place in range(width)]
        as_text = dict.fromkeys(names, "VARCHAR")
        options = {"header": True, "auto_detect": False, "quotechar": '"', "force_not_null": names}
        database.read_csv(self.path, columns=as_text, **options).create("cells")
        columns = []
        for place, name in enumerate(names):
            if len({row[place] for row in self.top}) > 0.9 * len(self.top):
                cells = database.sql(f"SELECT {name} FROM cells").fetchnumpy()[name]
                spellings, codes = cells.tolist(), np.arange(len(cells))
            else:
                database.execute(f"CREATE TYPE of_{name} AS ENUM (SELECT DISTINCT {name} FROM cells)")
                cells = database.sql(f"SELECT {name}::of_{name} AS cell FROM cells").df()["cell"].cat
                spellings, codes = cells.categories.tolist(), cells.codes.to_numpy(np.int32)
            columns.append((list(map(str.strip, spellings)), codes))
        return columns


def duckdb_keeps_lines(path: Path) -> bool:
    """Whether its rows tell apart two files that differ in the line of a value."""
    read = []
    for text in ("id,x\n1,a\n2,b\n", "id,x\n1,a\n\n2,b\n"):
        path.write_text(text)
        read.append(duckdb.read_csv(path, all_varchar=True, header=True, null_padding=True).fetchall())
    return read[0] != read[1]


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        plan, data = write_trial(Path(folder))
        tokenizers = {"our tokenizer": Fields, "the csv module": CsvModule, "DuckDB": partial(DuckDb, data)}
        seconds = {name: [] for name in ["pandas", *tokenizers]}
        for _ in range(REPEATS):
            seconds["pandas"].append(cpu_seconds(lambda: pd.read_csv(data)))
            for name, tokenizer in tokenizers.items():
                with patch.object(delimited, "Fields", tokenizer):
                    seconds[name].append(cpu_seconds(lambda: read_table(plan, "subjects")))
        keeps_lines = duckdb_keeps_lines(Path(folder, "small.csv"))
    median = {name: statistics.median(times) for name, times in seconds.items()}
    print(", ".join(f"{name} {time:.2f} s" for name, time in median.items()), "of CPU")
    ratio = {name: time / median["pandas"] for name, time in median.items()}
    print(
        f"DuckDB, over pandas.read_csv: {ratio['DuckDB']:.3g}. It {'keeps' if keeps_lines else 'loses'} line numbers."
    )
    ours_will_do = verdict("our tokenizer, over pandas.read_csv", ratio["our tokenizer"], at_most=3)
    csv_is_too_slow = verdict("the csv module, over pandas.read_csv", ratio["the csv module"], at_least=3)
    duckdb_will_do = keeps_lines and ratio["DuckDB"] <= 3
    return ours_will_do and csv_is_too_slow and not duckdb_will_do


if __name__ == "__main__":
    sys.exit(not main())
