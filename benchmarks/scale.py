"""Time and peak memory of cpl run and cpl score on large simulated files. Linux only; needs 4 GB of disk."""

import os
import subprocess
import sys
import tempfile
import time


def write(rows, name, features):
    import numpy as np
    import pyarrow.csv
    import pyarrow.parquet

    from cpl.simulation.worlds import World

    rng, writer = np.random.default_rng(0), None
    for _ in range(max(1, rows // 10**6)):
        people = World("setting1").draw(min(rows, 10**6), rng)
        frame = people.frame().iloc[:, :features].round(4).assign(t=people.treatment * 1, y=people.outcome * 1)
        table = pyarrow.Table.from_pandas(frame)
        kind = pyarrow.csv.CSVWriter if name.endswith(".csv") else pyarrow.parquet.ParquetWriter
        writer = writer or kind(name, table.schema)
        writer.write_table(table)
    writer.close()


def make(*arguments):
    """In a process of its own: a child's peak memory starts at its parent's."""
    subprocess.run([sys.executable, __file__, *map(str, arguments)], check=True)


def measure(title, command):
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "cpl", *command.split()], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    print(f"| {title} | {time.perf_counter() - start:.1f} s | {usage.ru_maxrss / 1024:,.0f} MB |", flush=True)


if sys.argv[1:]:
    write(int(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
    sys.exit()
with tempfile.TemporaryDirectory() as folder:
    for rows in (10**4, 10**5, 10**6):
        make(rows, f"{folder}/study.csv", 20)
        measure(f"`cpl run`, {rows:,} rows, 20 features", f"run {folder}/study.csv --treatment t --outcome y")
    make(10**4, f"{folder}/study.csv", 8)
    measure(
        "A logistic policy to score with",
        f"run {folder}/study.csv --treatment t --outcome y --model logistic --out {folder}",
    )
    for kind, flags in [
        ("csv", "--guarantee among_treated --alpha 0.3"),
        ("parquet", ""),
        ("parquet", "--alpha 0.3 --capacity 0.5 --break-ties"),
    ]:
        if not os.access(f"{folder}/new.{kind}", os.F_OK):
            make(10**7, f"{folder}/new.{kind}", 8)
        measure(
            f"`cpl score`, 10 million rows, {kind} {flags}",
            f"score {folder}/policy.cpl {folder}/new.{kind} --out {folder}/out.{kind} {flags}",
        )
