"""A printed rule as one SQL expression. SQLGlot writes it, so names and labels are quoted for each database."""

import re
import textwrap
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sqlglot import exp
from sqlglot.dialects.dialect import Dialects
from sqlglot.dialects.sqlite import SQLite

from cpl.core.messages import InputError
from cpl.files.values.column_types import ColumnType
from cpl.policy.design.factors import Factor, Factors, first_day_after, is_plain
from cpl.policy.printing.printed_rule import PrintedRule
from cpl.policy.printing.wording import value_in_words
from cpl.policy.ranking.scorecard import CutOff, Line
from cpl.text.labels import BLANK, TRUTH, codes_among, is_number, key

_USAGE = (
    "1 means treat. Use it as: SELECT id, this expression AS treat FROM people.",
    "For typed columns: numbers as plain numbers, dates as dates, blanks as NULL.",
)
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
Sql = Any  # an expression of SQLGlot's


class _StrictSQLite(SQLite):
    """SQLite reads a misspelled name in double quotes as text, and decides by that. In backticks it is an error."""

    class Tokenizer(SQLite.Tokenizer):
        IDENTIFIERS: ClassVar = ["`"]


def rule_sql(rule: PrintedRule, dialect: str | None) -> str:
    treat = _is_treated(rule)
    design = rule.design
    if design.strata_lacking_an_arm:
        is_covered = _by_combination(rule, design.stratified_by, [*design.has_every_arm, True], _number)
        treat = exp.and_(is_covered.eq(1), treat)
    expression, writer = _case([(treat, _number(1))], _number(0)), find_dialect(dialect)
    if writer is _StrictSQLite:
        for column in list(expression.find_all(exp.Column)):
            _read_text_in_sqlite(column, rule.columns[column.name])
    return f"{_comment(rule)}\n{expression.sql(writer, pretty=True)}"


def _comment(rule: PrintedRule) -> str:
    """How to use the expression, and what the printed card says of its promise."""
    promise = rule.promise
    status = f"The promise is {promise.status}. {promise.why}"
    paragraphs = [*_USAGE, f"{promise.sentence} {promise.scope}", status, *rule.warnings, *filter(None, [rule.scope])]
    lines = [line for text in paragraphs for line in textwrap.wrap(_safe_in_a_comment(text), 76)]
    return "/* " + "\n   ".join(lines) + " */"


def _safe_in_a_comment(text: str) -> str:
    """Without the signs that could end a comment, or that a client could take for a parameter or a statement's end."""
    text = text.replace("%", " percent").replace("'", "")
    return " ".join(re.sub(r"[^\w .,:+<>=≤≥–/()-]|:(?=\S)", " ", text).split())


def _read_text_in_sqlite(column: Sql, column_type: ColumnType) -> None:
    """SQLite imports a CSV file as text, and would compare '9' with 10 as text. Other text, such as NA, is a blank."""
    name = column.name

    def is_among(words: Sequence[str]) -> Sql:
        return exp.Lower(this=exp.Trim(this=_column(name))).isin(*(_text(word, ignores_case=True) for word in words))

    if column_type.kind == "number":
        number = exp.cast(_column(name), "DOUBLE")
        branches = [(_column(name).eq(number), number.copy())]  # this comparison reads text as a number
        for truth in (0, 1) if column_type.yes_no else ():
            branches.append((is_among([word for word in TRUTH if TRUTH[word] == truth]), _number(truth)))
    elif column_type.kind == "date":
        branches = [(exp.Anonymous(this="DATE", expressions=[_column(name)]).is_(exp.null()).not_(), _column(name))]
    else:
        return
    filled = column.replace(_case(branches, exp.null())).parent
    if isinstance(filled, exp.Coalesce) and column_type.missing:  # a missing code stays missing, and is not filled
        filled.replace(_case([(is_among(column_type.missing), exp.null())], filled.copy()))


def _is_treated(rule: PrintedRule) -> Sql:
    """The total reaches the points that are needed, which may depend on the group and on the tie-break."""
    lines, design = rule.scorecard.lines, rule.design
    if not (lines or design.group_column):
        return _meets_edge(rule, rule.cut_offs[0]) or exp.convert(0).eq(rule.cut_offs[0].points)
    total = _sum([_points(rule, line) for line in lines] or [_number(0)])
    if not design.group_column:
        return total >= _points_needed(rule, rule.cut_offs[0])
    out_of_reach = CutOff(rule.scorecard.most_points + 1)
    cut_offs = [*rule.cut_offs, out_of_reach]
    return total >= _by_combination(rule, design.grouped_by, cut_offs, lambda own: _points_needed(rule, own))


def _points_needed(rule: PrintedRule, cut_off: CutOff) -> Sql:
    meets_edge = _meets_edge(rule, cut_off)
    points = _number(cut_off.points)
    return points if meets_edge is None else _case([(meets_edge, _number(cut_off.points - 1))], points)


def _meets_edge(rule: PrintedRule, cut_off: CutOff) -> Sql | None:
    line = rule.scorecard.tie_break
    if line is None or cut_off.edge is None:
        return None
    value = _value(rule, line.feature, line.kind)
    if np.isinf(cut_off.edge):
        return value.is_(exp.null()).not_()
    return value >= _cut(line, cut_off.edge) if line.rises else value < _cut(line, cut_off.edge)


def _points(rule: PrintedRule, line: Line) -> Sql:
    if line.kind == "category":
        return _by_label(rule, line.feature, line.levels, lambda typed: line.points_in(line.bands(typed)))
    value = _value(rule, line.feature, line.kind)
    branches = [(value.is_(exp.null()), line.points[-1])]
    branches += [(value < _cut(line, cut), points) for cut, points in zip(line.cuts, line.points, strict=False)]
    return _case([(condition, _number(points)) for condition, points in branches], _number(line.points[-2]))


def _value(rule: PrintedRule, name: str, kind: str) -> Sql:
    """A number or a date, which is NULL where it holds a missing code. A blank has the value that it stands for."""
    value = _column(name)
    if (blank := rule.columns[name].blank) is not None:
        literal = _number(float(blank)) if kind == "number" else exp.Literal.string(blank)
        value = exp.Coalesce(this=value, expressions=[literal])
    for code in dict.fromkeys(map(key, rule.columns[name].missing)):
        if kind == "number" and is_number(code):
            value = exp.Nullif(this=value, expression=_number(float(code)))
        elif kind == "date" and not pd.isna(pd.to_datetime(code, format="%Y-%m-%d", errors="coerce")):
            value = exp.Nullif(this=value, expression=exp.Literal.string(code))
    return value


def _by_combination(rule: PrintedRule, factors: Factors, results: Sequence[Any], write: Callable[[Any], Sql]) -> Sql:
    """A CASE on a person's group or stratum. `results` has one for each, and then one for anyone else."""
    if is_plain(factors):
        name, labels = factors[0].column, factors[0].values
        return _by_label(rule, name, labels, lambda typed: [results[at] for at in codes_among(typed, labels)], write)
    # A combination's number has a digit for each factor. The digit is 0 for a level that never changes the result.
    listed = [position for position, result in enumerate(results) if result != results[-1]]
    terms, numbers, unit = [], [0] * len(listed), 1
    for factor in factors:
        codes = factor.codes[listed].tolist()
        worth = {code: digit * unit for digit, code in enumerate(dict.fromkeys(codes), start=1)}
        terms.append(_by_level(rule, factor, worth))
        numbers = [number + worth[code] for number, code in zip(numbers, codes, strict=True)]
        unit *= len(worth) + 1
    case = _case([(_number(n), write(results[at])) for n, at in zip(numbers, listed, strict=True)], write(results[-1]))
    if listed:
        case.set("this", _sum(terms))
    return case


def _by_level(rule: PrintedRule, factor: Factor, worth: dict[int, int]) -> Sql:
    """The number that `worth` has for a person's position among a factor's levels, or else 0."""
    levels = factor.levels
    if not factor.period:
        return _by_label(rule, factor.column, levels, lambda typed: [worth.get(at, 0) for at in factor.read(typed)])
    value, branches = _value(rule, factor.column, "date"), []
    for code, number in worth.items():
        is_within = value.is_(exp.null())
        if levels[code] != BLANK:
            is_within = exp.and_(value >= levels[code], value < first_day_after(levels[code], factor.period))
        branches.append((is_within, _number(number)))
    return _case(branches, _number(0))


def _by_label(
    rule: PrintedRule,
    name: str,
    levels: Sequence[str],
    results_of: Callable[[pd.Series], Any],
    write: Callable[[Any], Sql] | None = None,
) -> Sql:
    """A CASE on a column's labels. `results_of` is asked about each spelling, so the SQL reads it as `decide` does."""
    write = write or _number
    is_numeric = rule.columns[name].kind == "number"
    spellings = _spellings(rule, name, levels)
    *results, if_other, if_blank = results_of(rule.typed(name, spellings))
    ignores_case = len({spelling.lower() for spelling in spellings}) == len(
        {(spelling.lower(), result) for spelling, result in zip(spellings, results, strict=True)}
    )
    literals: dict[Any, list[Sql]] = {}
    for spelling, result in zip([*spellings, ""], [*results, if_blank], strict=True):
        if result != if_other and (spelling or not is_numeric):
            literal = _number(float(spelling)) if is_numeric else _text(spelling, ignores_case)
            literals.setdefault(result, []).append(literal)

    value = _column(name)
    if not is_numeric:
        value = exp.Trim(this=exp.cast(value, "TEXT"))
        if all(_DAY.fullmatch(level) for level in levels if level != BLANK):  # the column may hold timestamps
            value = exp.Substring(this=value, start=_number(1), length=_number(10))
        value = exp.Lower(this=value) if ignores_case else value
    branches = [(_column(name).is_(exp.null()), write(if_blank))] if if_blank != if_other else []
    branches += [(value.isin(*dict.fromkeys(wanted)), write(result)) for result, wanted in literals.items()]
    return _case(branches, write(if_other))


def _spellings(rule: PrintedRule, name: str, levels: Sequence[str]) -> list[str]:
    """The ways in which a database may hold these levels, or a missing code."""
    column = rule.columns[name]
    spellings = [*(level for level in levels if level != BLANK), *column.missing]
    if column.kind == "number":
        return [spelling for spelling in dict.fromkeys(spellings) if is_number(spelling)]
    spellings += [*column.labels, *column.labels.values()]
    if column.yes_no or all(key(level) in TRUTH for level in levels):
        spellings += [*TRUTH, *(["na", "n/a"] if column.yes_no else [])]
    whole_numbers = [str(int(spelling)) for spelling in spellings if spelling.isascii() and spelling.isdecimal()]
    return list(dict.fromkeys([*spellings, *whole_numbers, *(f"{number}.0" for number in whole_numbers)]))


def _case(branches: Sequence[tuple[Sql, Sql]], otherwise: Sql) -> Sql:
    if not branches:
        return otherwise
    return exp.Case(ifs=[exp.If(this=condition, true=result) for condition, result in branches], default=otherwise)


def _sum(terms: Sequence[Sql]) -> Sql:
    return reduce(lambda a, b: exp.Add(this=a, expression=b), terms)


def _column(name: str) -> Sql:
    return exp.Column(this=exp.Identifier(this=name, quoted=True))


def _text(spelling: str, ignores_case: bool) -> Sql:
    """Databases disagree about the lower case of letters beyond ASCII, so each converts those itself."""
    if not ignores_case:
        return exp.Literal.string(spelling)
    return exp.Literal.string(spelling.lower()) if spelling.isascii() else exp.Lower(this=exp.Literal.string(spelling))


def _number(value: float) -> Sql:
    return exp.Literal.number(value_in_words(float(value), "number"))


def _cut(line: Line, cut: float) -> Sql:
    """Every database compares a date or a timestamp with text in ISO form."""
    return exp.Literal.string(value_in_words(cut, "date")) if line.kind == "date" else _number(cut)


def find_dialect(name: str | None) -> Any:
    names = [dialect.value for dialect in Dialects if dialect.value]
    wanted = str(name).lower().replace("postgresql", "postgres")
    if name is not None and wanted not in names:
        raise InputError(f"There is no SQL dialect '{name}'. Choose one of {', '.join(names)}.")
    return None if name is None else _StrictSQLite if wanted == "sqlite" else wanted
