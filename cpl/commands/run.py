"""``cpl run``: analyse a study."""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cpl
from cpl.commands import flags
from cpl.settings import FitOptions, JoinOptions, Question, ReadOptions, Roles
from cpl.settings.question import ORDER_SETTINGS
from cpl.text.phrases import listed

if TYPE_CHECKING:
    from cpl.analysis.result import Result
    from cpl.files.table import Table
    from cpl.study.study import Study

OUTPUTS = ("decisions.csv", "summary.json", "report.html", "policy.cpl")
CARD_OUTPUTS = ("card.html", "card.sql")
_ROLE_HEADINGS = {  # keyed by each role's `step`
    "file": "preparing the rows",
    "arms": "the arms (--treatment is required without --setup)",
    "outcome": "the outcome (--outcome is required without --setup)",
    "assignment": "the design",
    "features": "the features",
    "summary": "your own words",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="text, ARFF, Excel, Parquet, Stata, SPSS, SAS or R")
    add("--setup", type=Path, metavar="FILE", help="settings saved from the dashboard; flags override them")
    headings = {
        step: flags.add_flags(parser, title, [name for name, role in Roles.declared().items() if role.step == step])
        for step, title in _ROLE_HEADINGS.items()
    }
    second_file = flags.add_flags(parser, "a second file", JoinOptions.declared())
    second_file.add_argument("--join", type=Path, metavar="FILE", help="add its columns to the rows of the first")
    add = headings["assignment"].add_argument
    add("--target", type=Path, metavar="FILE", help="people from the population to be treated")
    defaults = f"alpha {Question.alpha}, {Question.score}, {Question.guarantee}, confidence {Question.confidence}"
    flags.add_flags(parser, f"the question (defaults: {defaults})", Question.declared())
    flags.add_flags(parser, "fitting", FitOptions.declared())
    flags.add_flags(parser, "reading the file (detected by default)", ReadOptions.declared())
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, metavar="DIR", help=f"write {', '.join(OUTPUTS)}; and any {', '.join(CARD_OUTPUTS)}")
    add("--dialect", metavar="NAME", help="of card.sql: postgres, bigquery, snowflake, duckdb, sqlite or another")
    add("--report-rows", action="store_true", help="show individual rows in the report")
    add("--json", action="store_true", help="print JSON alone")


def run(options: argparse.Namespace) -> None:
    result = _analyse(options)
    card_files = {}
    if result.card and options.out:
        card_files = dict(zip(CARD_OUTPUTS, (result.card.html(), result.card.sql(options.dialect)), strict=True))
    warnings = [options.spell(warning) for warning in [*result.warnings, *_card_warnings(result, options)]]
    summary = result.summary() | {"warnings": warnings}
    summary_json = json.dumps(summary, indent=2, allow_nan=False)
    if options.out:
        _write(result, summary_json, card_files, options.out, options.report_rows)
    print(summary_json if options.json else _text(result, warnings, options.spell))
    if options.out:
        print(f"Wrote {', '.join([*OUTPUTS, *card_files])} to {options.out}", file=sys.stderr)


def _analyse(options: argparse.Namespace) -> "Result":
    """Run the analysis. Errors that do not depend on the file are raised before it is read."""
    from cpl.analysis.measuring.given_rule import rule_conditions
    from cpl.commands.reading import read_files
    from cpl.commands.setup import setup_from_flags
    from cpl.files.table import read_like

    setup = setup_from_flags(options)
    weights_are_estimated = setup.study.get("propensity") == "estimate" or options.target is not None
    Question(**setup.question).check_weights(weights_are_estimated)
    inputs = [path for path in (options.file, options.join, options.target, options.setup) if path]
    _check_folder(options.out, inputs)
    if options.dialect is not None:
        from cpl.policy.printing.sql import find_dialect

        find_dialect(options.dialect)

    table, roles = read_files(options.file, options.join, setup)
    study = cpl.make_study(table, **_with_arm_names_split(roles, table))
    target = read_like(table, options.target) if options.target else None
    order = {name: value for name, value in setup.question.items() if name in ORDER_SETTINGS}
    if compare := Question(**setup.question).compare:
        rule_conditions(study, compare)  # refuses a bad rule before the slow step
    return cpl.analyse(study, target=target, **setup.fit, **order).result(**setup.question)


def _card_warnings(result: "Result", options: argparse.Namespace) -> list[str]:
    """Say why there is no card, if the flags ask for one, and whether the folder holds one from an earlier run."""
    warnings: list[str] = []
    if result.question.decider == "column" and (options.card_size or options.card_exclude):
        warnings.append("--card-size and --card-exclude have no effect with --rank-by.")
    if result.card:
        return warnings
    folder = options.out
    if result.question.decider in ("card", "column") or options.card_size or options.card_exclude or options.dialect:
        try:
            result.policy.card()
        except cpl.InputError as error:
            warnings.append(error.message)
    if folder and (earlier := [name for name in CARD_OUTPUTS if (folder / name).exists()]):
        warnings.append(
            f"This policy has no card, but '{folder}' holds an earlier one. Delete {' and '.join(earlier)}."
        )
    return warnings


def _with_arm_names_split(roles: dict[str, Any], table: "Table") -> dict[str, Any]:
    """In "low=dose = 10 mg", only the table can tell which equals sign ends the arm's label."""
    from cpl.study.arms import arm_levels
    from cpl.text.names import match_column

    names = roles.get("arm_names", {})
    column = match_column(roles["treatment"], table.names)
    if column is None or not any("=" in str(arm) for arm in names):
        return roles
    arms = arm_levels(table, column)
    return roles | {"arm_names": dict(flags.split_after_an_arm(arm, words, arms) for arm, words in names.items())}


def _check_folder(folder: Path | None, inputs: list[Path]) -> None:
    if folder is None:
        return
    if folder.exists() and not folder.is_dir():
        raise cpl.InputError(f"--out must be a folder, but '{folder}' is a file. Choose another name.")
    existing_inputs = [path for path in inputs if path.exists()]
    for name in (*OUTPUTS, *CARD_OUTPUTS):
        output = folder / name
        if output.exists() and any(output.samefile(path) for path in existing_inputs):
            raise cpl.InputError(f"'{output}' is the input, and would be overwritten. Choose another folder for --out.")


def _write(result: "Result", summary: str, card_files: dict[str, str], folder: Path, with_rows: bool) -> None:
    """Either all the files replace the earlier ones, or none does."""
    from cpl.export.decisions_file import decisions_table
    from cpl.export.report import report_html
    from cpl.export.sheets import write_csv
    from cpl.files.atomic import all_or_none

    folder.mkdir(parents=True, exist_ok=True)
    with all_or_none([folder / name for name in (*OUTPUTS, *card_files)]) as paths:
        decisions_path, summary_path, report_path, policy_path, *card_paths = paths
        for path, text in zip(card_paths, card_files.values(), strict=True):
            path.write_text(text + "\n", encoding="utf-8")
        with decisions_path.open("wb") as file:
            write_csv(decisions_table(result), file)
        summary_path.write_text(summary + "\n", encoding="utf-8")
        report_path.write_text(report_html(result, with_rows), encoding="utf-8")
        with policy_path.open("wb") as file:
            result.policy.save(file)


def _text(result: "Result", warnings: list[str], spell: Callable[[str], str]) -> str:
    from cpl.analysis import display
    from cpl.analysis.wording.questions import answered_questions

    questions = answered_questions(result, result.beside_everyone)
    steps = [spell(step.message) for step in result.next_steps]
    notes = (*result.disparities, result.drop_out_note, result.seed_note)
    paragraphs = [
        _describe_study(result.analysis.study),
        "\n".join(f"Warning: {warning}" for warning in warnings if warning not in steps),
        f"{result.verdict.headline}\n{result.verdict.detail}".strip(),
        "\n".join(f"{question} {answer.capitalize()}: {reason}." for question, answer, reason in questions),
        "\n".join(f"Next: {step}" for step in steps),
        "\n".join(f"{title}: {value} ({everyone}). {note}".strip() for title, value, everyone, note in result.figures),
        display.treatment_shares(result),
        str(result.promise),
        display.rule_in_text(result),
        display.if_confounded(result),
        display.policy_table(result).to_string(index=False),
        display.table_note(result),
        display.comparisons(result),
        *(spell(note) for note in notes if note),
    ]
    return "\n\n".join(filter(None, paragraphs))


def _describe_study(study: "Study") -> str:
    lines = [study.describe_rows(), f"Outcome: {study.good_meaning}."]
    if study.benefit_meaning:
        lines.append(f"Benefit: {study.benefit_meaning}.")
    control, *treatments = study.by_label().items()
    for name, arm in [*treatments, control]:
        role = "Control" if name == study.roles.control else "Treated"
        benefit = f", mean '{study.roles.benefit}' {arm['benefit']:,.4g}" if "benefit" in arm else ""
        lines.append(f"{role}: '{name}', {arm['n']:,} rows, {arm['good_rate']:.1%} good{benefit}.")
    lines.append(f"Features: {listed(study.features, 30) or 'none'}.")
    if study.left_out and study.roles.features is None:
        reasons = ", ".join(f"'{name}' ({reason})" for name, reason in study.left_out.items())
        lines.append(f"Left out: {reasons}.")
    return "\n".join(lines)
