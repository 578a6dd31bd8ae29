"""``cpl score``."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

import cpl
from cpl.commands import flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("policy", type=Path, metavar="POLICY", help="a .cpl file")
    parser.add_argument("file", type=Path, metavar="FILE", help="the new people, in any format that cpl run reads")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="CSV, or Parquet if it ends in .parquet"
    )
    flags.add_question(parser, "the question (by default, as the policy was saved)")
    flags.add_reading(parser)


def run(options: argparse.Namespace) -> None:
    from tqdm import tqdm

    from cpl.data.raw import ReadOptions
    from cpl.data.source import Source
    from cpl.decision.question import Question
    from cpl.export.files import atomic
    from cpl.export.scoring import CsvWriter, ParquetWriter, score_file

    source, out = Source.at(options.file), options.out
    policy = cpl.ConformalPolicy.load(options.policy).with_settings(**flags.given(options, Question))
    if out.exists() and (out.samefile(options.file) or out.samefile(options.policy)):
        raise cpl.InputError(f"--out '{out}' is an input, and would be overwritten. Choose another name.")
    if out.suffix.lower() in (".xlsx", ".xls", ".gz", ".zip", ".dta", ".sav", ".rds", ".rda"):
        raise cpl.InputError(f"--out is written as CSV or Parquet, not {out.suffix}. End its name in .csv or .parquet.")
    kind = ParquetWriter if out.suffix.lower() in (".parquet", ".pq") else CsvWriter
    bar = tqdm(
        total=1.0, disable=None, leave=False, bar_format="Deciding {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    )
    with bar, atomic(out) as path, path.open("wb") as file, closing(kind(file)) as writer:
        reading = ReadOptions(**flags.given(options, ReadOptions))
        scored = score_file(policy, source, reading, writer.write, lambda share: bar.update(min(share, 1) - bar.n))
    for warning in scored.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(scored.sentence, policy.promise())
