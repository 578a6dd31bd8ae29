"""What a join of a million simulated rows to a million adds to the time, for several kinds of id."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.csv

import cpl
from cpl.simulation.worlds import World

ROWS = 10**6
rng = np.random.default_rng(0)
people = World("setting1").draw(ROWS, rng)
features = people.frame().round(4)
first = features.iloc[:, :10].assign(t=people.treatment.astype(int))
second = features.iloc[:, 10:].assign(y=people.outcome.astype(int))
numbers = pd.Series(rng.permutation(3 * ROWS)[:ROWS])
text = "user-" + numbers.astype("str")
IDS = {
    "Numbers": (numbers, numbers),
    "Text": (text, text),
    "Text, of which half have no match": (text, text.mask(numbers % 2 == 0, text + "x")),
    "Text in upper case, and in lower": (text.str.upper(), text),
    "Numbers, and text with leading zeros": (numbers, numbers.astype("str").str.zfill(9)),
}


def write(frame, path):
    pyarrow.csv.write_csv(pyarrow.Table.from_pandas(frame, preserve_index=False), path)


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def run(*arguments):
    command = [sys.executable, "-m", "cpl", "run", *map(str, arguments), "--treatment", "t", "--outcome", "y"]
    subprocess.run([*command, "--model", "logistic"], check=True, stdout=subprocess.DEVNULL)


with tempfile.TemporaryDirectory() as folder:
    left, right, whole = (Path(folder) / f"{name}.csv" for name in ("left", "right", "whole"))
    print("| Ids | `join_tables` |\n|---|---|")
    for title, (left_ids, right_ids) in reversed(IDS.items()):
        write(first.assign(id=left_ids), left)
        write(second.assign(id=right_ids).sample(frac=1, random_state=0), right)
        print(f"| {title} | {seconds(cpl.join_tables, cpl.read_table(left), cpl.read_table(right), 'id'):.1f} s |")
    write(pd.concat([first.assign(id=numbers), second], axis=1), whole)
    for _ in range(3):
        joined, merged = seconds(run, left, "--join", right, "--on", "id"), seconds(run, whole)
        print(f"cpl run, with numbers as ids: {joined:.1f} s with --join, {merged:.1f} s on one file with all columns")
