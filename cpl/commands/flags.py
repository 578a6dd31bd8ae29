"""Flags that ``cpl run`` and ``cpl score`` share."""

import argparse
import csv
import io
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
    add("--cost", type=_cost, metavar="C", help="of a treatment, in the benefit's units; or one each: a=0.1,b=0.3")
    add("--hidden-bias", type=float, metavar="G", help="allow for hidden confounding of up to this factor; 1 is none")


def given(options: argparse.Namespace, settings: Any) -> dict[str, Any]:
    """The flags that were given, among the fields of a dataclass of settings."""
    values = {field.name: getattr(options, field.name, None) for field in fields(settings)}
    return {name: value for name, value in values.items() if value is not None}


def cells(text: str) -> list[str]:
    """A list with commas between its items, which are quoted as in a CSV file where they hold one."""
    lines = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    return [item.strip() for line in lines for item in line if item.strip()]


def number(text: str) -> float:
    """A number, a percentage or a fraction such as 2/3. Anything else is a ValueError."""
    numerator, slash, denominator = text.partition("/")
    if slash and float(denominator):
        return float(numerator) / float(denominator)
    if text.rstrip().endswith("%"):
        return float(text.rstrip()[:-1]) / 100
    return float(text)


def numbers_by_arm(text: str) -> dict[str, float]:
    """From a list such as a=0.25,b=1/2. Anything else is a ValueError."""
    entries = [cell.rpartition("=") for cell in cells(text)]
    if not entries or not all(arm for arm, _, _ in entries):
        raise ValueError(text)
    return {arm.strip(): number(amount) for arm, _, amount in entries}


def words_by_arm(text: str) -> dict[str, str]:
    entries = [cell.rpartition("=") for cell in cells(text)]
    if not all(arm for arm, _, _ in entries):
        raise argparse.ArgumentTypeError(f"give a list like 1=aspirin,0=placebo; got '{text}'")
    return {arm: words for arm, _, words in entries}


def split_after_an_arm(arm: str, words: str, arms: list[str]) -> tuple[str, str]:
    """An entry of `words_by_arm` that had several equals signs, split at the last one that follows an arm's label."""
    start, rest = arm, words
    while "=" in start and start.strip() not in arms:
        start, _, middle = start.rpartition("=")
        rest = f"{middle}={rest}"
    return (start.strip(), rest) if start.strip() in arms else (arm, words)


def _cost(text: str) -> float | dict[str, float]:
    try:
        return numbers_by_arm(text) if "=" in text else number(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a number like 1200.5, or one per arm like a=0.1,b=0.3; got '{text}'"
        ) from None
