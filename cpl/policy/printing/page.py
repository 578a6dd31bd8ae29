"""A printed rule as HTML: its grid of points, and one offline page that holds it with a calculator."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from markupsafe import Markup

from cpl.core.inputs import Array
from cpl.policy.design.factors import Factors
from cpl.policy.printing.printed_rule import Field, PrintedRule
from cpl.policy.printing.wording import OTHER, name_of_unknown, printed_bands
from cpl.policy.ranking.scorecard import Line
from cpl.text.templates import resource, template


def grid_html(rule: PrintedRule, shaded: Mapping[str, int] | None = None) -> Markup:
    """The card's table and its style, for any page. `shaded` has, by feature, the band that one person is in."""
    rows = [(line.feature, rule.title(line.feature), printed_bands(line)) for line in rule.scorecard.lines]
    width = max((len(bands) for _, _, bands in rows), default=0)
    return Markup(template("policy/printing/grid.html").render(rule=rule, rows=rows, width=width, shaded=shaded or {}))


def page_html(rule: PrintedRule, about: str | None) -> str:
    fields = [(field, _options(field)) for field in rule.fields]
    script = Markup(resource("policy/printing/calculator.js"))
    return template("policy/printing/card.html").render(
        rule=rule, about=about, grid=grid_html(rule), fields=fields, data=_calculator_data(rule), script=script
    )


def _options(field: Field) -> list[str]:
    """A category's choices, in the order of `PrintedRule.typed`."""
    return [*field.levels, OTHER, name_of_unknown(field.levels)] if field.kind == "category" else []


def _calculator_data(rule: PrintedRule) -> dict[str, Any]:
    """The rule for calculator.js. What each choice of a category means is worked out here, as `decide` would."""
    fields, design, tie_break = rule.fields, rule.design, rule.scorecard.tie_break
    number_of = {field.name: number for number, field in enumerate(fields)}
    choices = {field.name: rule.typed(field.name, field.levels) for field in fields if field.kind == "category"}

    def field_data(field: Field) -> dict[str, Any]:
        column = rule.columns[field.name]
        return {"name": field.name, "span": field.span, "missing": column.missing, "blank": column.blank}

    def line_data(line: Line) -> dict[str, Any]:
        cell_of_band = {band: cell for cell, printed in enumerate(printed_bands(line)) for band in printed.covers}
        return {
            "field": number_of[line.feature],
            "cuts": line.cuts,
            "points": line.points,
            "cells": [cell_of_band[band] for band in range(len(line.points))],
            "bandOfChoice": line.bands(choices[line.feature]).tolist() if line.kind == "category" else None,
        }

    def combinations_data(factors: Factors, wanted: Array) -> dict[str, Any]:
        return {
            "factors": [
                {"field": number_of[factor.column], "levelOfChoice": factor.read(choices[factor.column]).tolist()}
                for factor in factors
            ],
            "levels": [",".join(map(str, row)) for row in np.transpose([factor.codes for factor in factors])[wanted]],
        }

    data: dict[str, Any] = {
        "fields": list(map(field_data, fields)),
        "lines": list(map(line_data, rule.scorecard.lines)),
        "tieBreak": tie_break and {"field": number_of[tie_break.feature], "rises": tie_break.rises},
        "cutOffs": [
            {"points": points, "edge": None if edge is None else float(np.nan_to_num(edge))}
            for points, edge in rule.cut_offs
        ],
    }
    if design.group_column:
        data["groups"] = combinations_data(design.grouped_by, np.ones(len(design.groups), dtype=bool))
    if design.strata_lacking_an_arm:
        data["barred"] = combinations_data(design.stratified_by, ~design.has_every_arm)
    return data
