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

    rng = np.random.default_rng(0)
    writer_class = pyarrow.csv.CSVWriter if name.endswith(".csv") else pyarrow.parquet.ParquetWriter
    writer = None
    for _ in range(max(1, rows // 10**6)):
        people = World("setting1").draw(min(rows, 10**6), rng)
        frame = people.frame().iloc[:, :features].round(4)
        frame = frame.assign(t=people.treatment.astype(int), y=people.outcome.astype(int))
        table = pyarrow.Table.from_pandas(frame)
        if writer is None:
            writer = writer_class(name, table.schema)
        writer.write_table(table)
    writer.close()


def write_wide(name, is_mixed):
    """600 rows by 1,000 measurements; if mixed, 300 of them are genotypes and 300 are ratings with blanks."""
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(0)
    columns = {f"x{place}": rng.normal(size=600).round(4) for place in range(1000)}
    if is_mixed:
        columns |= {f"x{place}": rng.choice(["AA", "AG", "GG"], 600) for place in range(400, 700)}
        columns |= {f"x{place}": rng.choice([*range(19), np.nan], 600) for place in range(700, 1000)}
    treated = rng.integers(0, 2, 600)
    is_good = rng.logistic(size=600) < treated * columns["x0"]
    pd.DataFrame(columns | {"t": treated, "y": is_good.astype(int)}).to_csv(name, index=False)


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
    write(rows=int(sys.argv[1]), name=sys.argv[2], features=int(sys.argv[3]))
    sys.exit()
with tempfile.TemporaryDirectory() as folder:
    run = f"run {folder}/study.csv --treatment t --outcome y"
    for rows in (10**4, 10**5, 10**6):
        make(rows, f"{folder}/study.csv", 20)
        for fitting in ("split", "cross"):
            measure(f"`cpl run --fitting {fitting}`, {rows:,} rows, 20 features", f"{run} --fitting {fitting}")
    measure("The same, with `--out`", f"{run} --fitting cross --out {folder}/large")
    make(10**4, f"{folder}/study.csv", 8)
    measure("A logistic policy to score with", f"{run} --model logistic --out {folder}")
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
    for kind in ("numbers", "mixed"):
        write_wide(f"{folder}/wide.csv", is_mixed=kind == "mixed")
        measure(f"`cpl run`, 600 rows, 1,000 features, {kind}", f"run {folder}/wide.csv --treatment t --outcome y")
