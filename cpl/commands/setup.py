"""Merge the flags of ``cpl run`` with a set-up file. Flags win."""

import argparse
from dataclasses import replace
from typing import Any

from cpl.commands import flags
from cpl.commands.repeated_flags import without_clashes
from cpl.core.messages import InputError, Remedy
from cpl.export.flags import flag_name
from cpl.export.setup_file import Setup
from cpl.files.formats.source import Source
from cpl.settings import GROUPS, JoinOptions
from cpl.settings.roles import DEPENDENT_ROLES, GOOD_SETTINGS

_INVALIDATES = {  # a flag that changes the key discards the set-up's values for these
    **DEPENDENT_ROLES,
    "treated": ("arm_names",),
    "control": ("arm_names",),
    "decide_by": ("rank_by", "lowest_first"),
    "rank_by": ("decide_by", "lowest_first"),
    **dict.fromkeys(GOOD_SETTINGS, GOOD_SETTINGS),
}


def setup_from_flags(options: argparse.Namespace) -> Setup:
    saved = Setup()
    if options.setup:
        with Source.at(options.setup).packed() as file:
            saved = Setup.from_json(file.read())
    if saved.target and not options.target:
        raise InputError(
            f"The set-up is for the target population in '{saved.target}'. Give that file.", Remedy("target")
        )
    if saved.join and not options.join:
        raise InputError(f"The set-up joins a second file, '{saved.join}'. Give that file.", Remedy("join"))
    joining = saved.joining | flags.given(options, JoinOptions)
    if joining and not options.join:
        raise InputError(f"{flag_name(next(iter(joining)))} is for a second file. Give that file.", Remedy("join"))
    groups: dict[str, Any] = {
        name: _override(saved.groups[name], flags.given(options, group)) for name, group in GROUPS.items()
    }
    types = [entry.rpartition("=") for entry in options.type or []]  # a column's name may contain "="
    try:
        kinds = without_clashes((column, kind) for column, _, kind in types)
    except argparse.ArgumentTypeError as error:
        raise InputError(f"argument --type: {error}.") from None
    groups["read"]["types"] = saved.read.get("types", {}) | kinds
    groups["study"]["blank"] = saved.study.get("blank", {}) | (options.blank or {})
    if absent := [f"--{role}" for role in ("treatment", "outcome") if role not in groups["study"]]:
        raise InputError(f"the following arguments are required: {', '.join(absent)} (see cpl run --help)")
    return replace(saved, joining=joining, **groups)


def _override(saved: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    changed = [name for name, value in given.items() if value not in (saved.get(name), [saved.get(name)])]
    outdated = {other for name in changed for other in _INVALIDATES.get(name, ())}
    return {name: value for name, value in saved.items() if name not in outdated} | given
