"""Settings that are given for each arm, by its label."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpl.core.arms import CONTROL
from cpl.core.inputs import as_share
from cpl.core.messages import InputError, Remedy
from cpl.text.labels import label, positions
from cpl.text.phrases import listed

ROUNDING = 0.021  # chances typed with two decimals may add up to this much over 1


def by_label(setting: str, given: Mapping[Any, Any], labels: Sequence[Any]) -> dict[Any, Any]:
    """Rekey a setting by the arms' own `labels`, however its keys spell them."""
    found = positions(map(label, given), [label(arm) for arm in labels])
    for position, name in zip(found, given, strict=True):
        if position < 0:
            raise InputError(
                f"The setting {setting} names '{name}', which is not one of the arms {listed(labels, 11)}. Name those.",
                Remedy(setting),
            )
    return {labels[position]: value for position, value in zip(found, given.values(), strict=True)}


def chances_of_arms(given: Mapping[Any, Any], labels: Sequence[Any]) -> list[float]:
    """Each arm's chance, control first, rescaled to add up to 1. `given` may also hold arms that are set aside.

    The control's chance may be left out, and is then the rest.
    """
    chances = {arm: as_share(f"The chance of '{arm}' (propensity)", chance) for arm, chance in given.items()}
    total = sum(chances.values())
    if absent := [arm for arm in labels[CONTROL + 1 :] if arm not in chances]:
        raise InputError(f"No chance is given for {listed(absent)}. Give one for each arm.", Remedy("propensity"))
    chances.setdefault(labels[CONTROL], 1 - total)
    if total > 1 + ROUNDING or chances[labels[CONTROL]] < 1e-9:
        raise InputError(
            f"The chances add up to {total:.4g}. With the control's they must add up to 1: give each arm's own.",
            Remedy("propensity"),
        )
    among_these = sum(chances[arm] for arm in labels)
    divisor = 1 if abs(among_these - 1) < 1e-12 else among_these
    return [chances[arm] / divisor for arm in labels]
