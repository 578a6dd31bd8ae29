"""The Python script and the command line that repeat an analysis."""

import shlex
from typing import Any

from cpl.analysis.result import Result
from cpl.export.flags import flag_words
from cpl.export.setup_file import Setup
from cpl.files.table import Table
from cpl.study.preparing.joining import options_of

_SCRIPT = '''"""Repeats the analysis. Run it in the folder that holds the data."""

import sys

import cpl

if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(errors="backslashreplace")  # not every console can show every letter

{read_table}
study = cpl.make_study(
    table,
{roles}
)
analysis = cpl.analyse(study, {fit_options})
result = analysis.result({question})

print(result.verdict.text)
print(result.recommendation, result.promise)
print(result.table()[["treated_share", "harm", "harm_se", "welfare", "welfare_se"{gains}]])
for warning in result.warnings:
    print("Warning:", warning)
'''


def settings(result: Result) -> dict[str, dict[str, Any]]:
    analysis = result.analysis
    return Setup.of(analysis.study, analysis.options, result.question, analysis.target).groups


def python_script(result: Result) -> str:
    groups = settings(result)
    fit_options = _arguments(groups["fit"])
    if target := result.analysis.target:
        fit_options.append(f"target={_read_table_call(target)}")
    return _SCRIPT.format(
        read_table=_statements_that_read(result.analysis.study.table),
        roles="\n".join(f"    {argument}," for argument in _arguments(groups["study"])),
        fit_options=", ".join(fit_options),
        question=", ".join(_arguments(groups["question"])),
        gains="".join(f', "{name}"' for name in ("benefit_gain", "net_gain") if name in result.measures),
    )


def has_a_command(result: Result) -> bool:
    """Whether ``cpl run`` can repeat the analysis. It takes files alone, joins only two, and has no own classifier."""
    analysis, table = result.analysis, result.analysis.study.table
    tables = [table, analysis.target or table]
    if join := table.join:
        if join.left.join or join.right.join or _keeps_missing_codes_apart(table):
            return False
        tables.append(join.right)
    return all(table.digest for table in tables) and not analysis.options.has_own_classifier


def command_line(result: Result) -> str:
    """The ``cpl run`` command, quoted for a POSIX shell."""
    file_name = result.analysis.study.table.name
    words = ["cpl", "run", f"./{file_name}" if file_name.startswith("-") else file_name]
    groups = list(settings(result).values())
    if join := result.analysis.study.table.join:
        groups.insert(0, {"join": join.right.name, **options_of(join).changed()})
    for group in groups:
        for setting, value in group.items():
            words += flag_words(setting, value)
    if target := result.analysis.target:
        words += flag_words("target", target.name)
    return shlex.join(words)


def _arguments(values: dict[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in values.items()]


def _statements_that_read(table: Table, variable: str = "table") -> str:
    """Read the study's file, and join any others. Missing codes and types come again last, for the joined columns."""
    join = table.join
    if join is None:
        return f"{variable} = {_read_table_call(table)}"
    second = "second" if variable == "table" else f"{variable}_part"
    arguments = {"on": list(options_of(join).on), **({"where": join.where} if join.where else {})}
    statements = [
        _statements_that_read(join.left, variable),
        _statements_that_read(join.right, second),
        f"{variable} = cpl.join_tables({variable}, {second}, {', '.join(_arguments(arguments))})",
    ]
    for_both = {name: value for name, value in table.options.changed().items() if name in ("missing", "types")}
    if for_both and not _keeps_missing_codes_apart(table):
        statements.append(f"{variable} = cpl.read_table({variable}, {', '.join(_arguments(for_both))})")
    return "\n".join(statements)


def _keeps_missing_codes_apart(table: Table) -> bool:
    """Whether a code for score is none for the second file's score_2. Reading the joined table again makes it one."""
    added = table.join.added.items() if table.join else ()
    return any(set(table.missing.get(own, ())) - set(table.missing.get(name, ())) for name, own in added)


def _read_table_call(table: Table) -> str:
    arguments = [repr(table.name), *_arguments(table.options.changed())]
    return f"cpl.read_table({', '.join(arguments)})"
