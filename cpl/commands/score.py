"""``cpl score``: decide for new people."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

import cpl
from cpl.commands import flags
from cpl.settings import Question, ReadOptions
from cpl.settings.question import ORDER_SETTINGS, POLICY_SETTINGS

_PARQUET_SUFFIXES = (".parquet", ".pq")
_READ_ONLY_SUFFIXES = (".xlsx", ".xls", ".gz", ".zip", ".dta", ".sav", ".rds", ".rda")
# A saved policy cannot make another card, nor rank by another column.
_QUESTION_FLAGS = [name for name in POLICY_SETTINGS if name not in ORDER_SETTINGS]
_BAR_FORMAT = "Deciding {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("policy", type=Path, metavar="POLICY", help="a .cpl file")
    add("file", type=Path, metavar="FILE", help="the new people, in any format that cpl run reads")
    add("--out", type=Path, required=True, metavar="FILE", help="CSV, or Parquet if it ends in .parquet")
    flags.add_flags(parser, "the question (by default, as the policy was saved)", _QUESTION_FLAGS)
    reading = [name for name in ReadOptions.declared() if name != "types"]  # the policy holds the types
    flags.add_flags(parser, "reading the file (detected by default)", reading)


def run(options: argparse.Namespace) -> None:
    from tqdm import tqdm

    from cpl.export.scoring import score_file
    from cpl.export.sheets import CsvWriter, ParquetWriter
    from cpl.files.atomic import atomic
    from cpl.files.formats.source import Source

    source = Source.at(options.file)
    policy = cpl.ConformalPolicy.load(options.policy).with_settings(**flags.given(options, Question))
    _check_output(options.out, inputs=[options.file, options.policy])
    reading = ReadOptions(**flags.given(options, ReadOptions))
    is_parquet = options.out.suffix.lower() in _PARQUET_SUFFIXES
    writer_class = ParquetWriter if is_parquet else CsvWriter
    bar = tqdm(total=1.0, disable=None, leave=False, bar_format=_BAR_FORMAT)

    def show_progress(share_done: float) -> None:
        bar.update(min(share_done, 1) - bar.n)

    with bar, atomic(options.out) as path, path.open("wb") as file, closing(writer_class(file)) as writer:
        scored = score_file(policy, source, reading, writer.write, show_progress, is_parquet)
    for warning in scored.warnings:
        print(f"Warning: {options.spell(warning)}", file=sys.stderr)
    print(scored.sentence, policy.promise())


def _check_output(out: Path, inputs: list[Path]) -> None:
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise cpl.InputError(f"--out '{out}' is an input, and would be overwritten. Choose another name.")
    if out.suffix.lower() in _READ_ONLY_SUFFIXES:
        raise cpl.InputError(f"--out is written as CSV or Parquet, not {out.suffix}. End its name in .csv or .parquet.")
