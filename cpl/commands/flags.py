"""Flags that ``cpl run`` and ``cpl score`` share."""

import argparse
from dataclasses import fields
from typing import Any


def add_reading(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("reading the file (detected by default)").add_argument
    add("--sheet", metavar="NAME", help="sheet, R data frame or file in a zip; default: the largest")
    add("--missing", action="append", metavar="V", help="a code for a blank: -99, or COL=9 for one column; repeatable")
    add("--encoding", metavar="NAME", help="such as cp1252")
    add("--separator", metavar="S", help="comma, semicolon, tab, bar, space or one character")
    add("--decimal", metavar="MARK", help=". or ,")
    add("--dates", metavar="ORDER", help="day-first or month-first")
    add("--header-row", type=int, metavar="N", help="row with the column names, from 1; 0 for none")
    return add


def add_question(parser: argparse.ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add("--alpha", type=float, metavar="A", help="the harm budget, such as 0.05")
    add("--score", metavar="S", help="welfare, power, treated_arm or control_arm")
    add("--guarantee", metavar="G", help="average, confident or among_treated")
    add("--confidence", type=float, metavar="C", help="for --guarantee confident")
    add("--capacity", type=float, metavar="C", help="treat at most this share")
    add("--break-ties", action=argparse.BooleanOptionalAction, help="order equal scores at random")


def given(options: argparse.Namespace, settings: Any) -> dict[str, Any]:
    """The flags that were given, among the fields of a dataclass of settings."""
    values = {field.name: getattr(options, field.name, None) for field in fields(settings)}
    return {name: value for name, value in values.items() if value is not None}
