"""``cpl run``."""

import argparse
import csv
import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cpl
from cpl.commands import flags

if TYPE_CHECKING:
    from cpl.analysis.result import Result

OUTPUTS = ("decisions.csv", "summary.json", "report.html", "policy.cpl")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="text, Excel, Parquet, Stata, SPSS, SAS or R")
    names: dict[str, Any] = {"type": _names, "action": "extend", "metavar": "A,B"}
    add = parser.add_argument_group("the study").add_argument
    add("--treatment", required=True, metavar="COL", help="the column with the arms")
    add("--treated", metavar="V", help="its value for the treated arm")
    add("--control", metavar="V", help="its value for the control arm")
    add("--outcome", required=True, metavar="COL", help="the column with the outcome")
    add("--good", action="append", metavar="V", help="a good outcome; repeatable; default: 1 or yes")
    add("--good-above", type=float, metavar="X", help="good if strictly above X")
    add("--good-below", type=float, metavar="X", help="good if strictly below X")
    add("--features", **names, help="columns known before treatment; * is a wildcard; default: all that are fit")
    add("--exclude", **names, help="columns to leave out of the features")
    add("--embedding", **names, help="columns to reduce by PCA")
    add("--id", metavar="COL", help="checked for repeats")
    add = parser.add_argument_group("the design").add_argument
    add("--propensity", type=_propensity, metavar="P", help="a probability, a column, observed (default) or estimate")
    add("--strata", metavar="COL", help="randomised within its levels")
    add("--group", metavar="COL", help="hold alpha within each of its levels")
    add("--cluster", metavar="COL", help="its groups were assigned together")
    add("--density-ratio", metavar="COL", help="target density over study density")
    add("--target", type=Path, metavar="FILE", help="people from the population to be treated")
    flags.add_question(parser, "the question (defaults: alpha 0.1, welfare, average, confidence 0.9)")
    add = parser.add_argument_group("fitting").add_argument
    add("--model", metavar="M", help="auto (default), logistic, forest, boosting or causal_forest")
    add("--propensity-model", metavar="M", help="auto (default), logistic, forest or boosting")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--test-share", type=float, metavar="S", help="of all rows; default: 0.2")
    add("--calibration-share", type=float, metavar="S", help="of the rows outside the test fold; default: 0.5")
    add("--components", type=int, metavar="N", help="of the embedding; default: 20")
    add("--every-row", action="store_true", help="rotate the folds, so that every row gets a held-out decision")
    add = flags.add_reading(parser)
    add("--type", action="append", metavar="COL=T", help="number, category, date or text; repeatable")
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, metavar="DIR", help=f"write {', '.join(OUTPUTS)}")
    add("--report-rows", action="store_true", help="show individual rows in the report")
    add("--json", action="store_true", help="print JSON alone")


def run(options: argparse.Namespace) -> None:
    from cpl.analysis.fitting import FitOptions
    from cpl.data.raw import ReadOptions
    from cpl.data.study import Roles
    from cpl.decision.question import Question

    question = flags.given(options, Question)
    Question(**question).check_weights(options.propensity == "estimate" or options.target is not None)
    _check_folder(options.out, [path for path in (options.file, options.target) if path])
    options.types = dict(entry.rpartition("=")[::2] for entry in options.type or ())
    reading = flags.given(options, ReadOptions)
    study = cpl.make_study(cpl.read_table(options.file, **reading), **flags.given(options, Roles))
    target = options.target and cpl.read_table(options.target, decimal=options.decimal, dates=options.dates)
    result = cpl.analyse(study, target=target, **flags.given(options, FitOptions)).result(**question)
    summary = json.dumps(result.summary(), indent=2, allow_nan=False)
    if options.out:
        _write(result, summary, options.out, options.report_rows)
    print(summary if options.json else _text(result))
    if options.out:
        print(f"Wrote {', '.join(OUTPUTS)} to {options.out}", file=sys.stderr)


def _names(text: str) -> list[str]:
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), []) if name.strip()]


def _propensity(text: str) -> float | str:
    top, is_ratio, bottom = text.partition("/")
    try:
        return float(top) / float(bottom) if is_ratio else float(text.removesuffix("%"))
    except (ValueError, ZeroDivisionError):
        return text


def _check_folder(folder: Path | None, inputs: list[Path]) -> None:
    if folder is None:
        return
    if folder.exists() and not folder.is_dir():
        raise cpl.InputError(f"--out must be a folder, but '{folder}' is a file. Choose another name.")
    for path in (folder / name for name in OUTPUTS):
        if path.exists() and any(own.exists() and path.samefile(own) for own in inputs):
            raise cpl.InputError(f"'{path}' is the input, and would be overwritten. Choose another folder for --out.")


def _write(result: "Result", summary: str, folder: Path, with_rows: bool) -> None:
    """All four files are complete before any replaces an earlier one."""
    from cpl.export.files import atomic
    from cpl.export.report import report_html
    from cpl.export.sheets import decisions_table, write_csv

    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        decisions, numbers, report, policy = (stack.enter_context(atomic(folder / name)) for name in OUTPUTS)
        with decisions.open("wb") as file:
            write_csv(decisions_table(result), file)
        numbers.write_text(summary + "\n", encoding="utf-8")
        report.write_text(report_html(result, with_rows), encoding="utf-8")
        with policy.open("wb") as file:
            result.policy.save(file)


def _text(result: "Result") -> str:
    from cpl.analysis import display
    from cpl.data.labels import listed

    study = result.analysis.study
    lines = [study.describe_rows(), f"Outcome: {study.good_meaning}."]
    lines += [
        f"{name.title()}: '{a['value']}', {a['n']:,} rows, {a['good_rate']:.1%} good."
        for name, a in study.arms().items()
    ]
    lines.append(f"Features: {listed(study.features, 30) or 'none'}.")
    if study.left_out and study.roles.features is None:
        lines.append("Left out: " + ", ".join(f"'{name}' ({why})" for name, why in study.left_out.items()) + ".")
    lines += ["", *(f"Warning: {warning}" for warning in result.warnings), ""] if result.warnings else [""]
    lines += [f"{result.recommendation} {result.promise}", "", result.treat_all_risk, ""]
    return "\n".join([*lines, display.policy_table(result).to_string(index=False), "", display.TABLE_NOTE])
