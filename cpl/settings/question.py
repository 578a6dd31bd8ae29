"""The question: the arguments of `Analysis.result`. None of them needs a refit."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cpl.settings import base
from cpl.settings.kinds import Kind, Sidebar
from cpl.text.lists import as_list

Cost = float | list[float] | dict[str, float]  # for all treatments, or for each: in order, or by label
SCORES = {
    "welfare": "Most benefit (welfare)",
    "power": "Most people (power)",
    "treated_arm": "Treated arm only",
    "control_arm": "Control arm only",
}
GUARANTEES = {
    "average": "On average over studies",
    "confident": "For this policy, with {confidence} confidence",
    "among_treated": "Among those we treat",
}
DECIDE_BY = {"model": "Model", "card": "Card", "lottery": "Lottery"}
ORDER_SETTINGS = ("decide_by", "card_size", "card_exclude", "rank_by", "lowest_first")  # `analyse` takes these too
setting = partial(base.setting, needs_refit=False)


@dataclass(frozen=True)
class Question(base.Settings):
    alpha: float = setting(
        0.1,
        Kind.SHARE,
        "Harm budget (α)",
        "the harm budget, such as 0.05",
        Sidebar(
            "Of every 100 people, how many the policy may make worse off than if left untreated.",
            limits=(1e-4, 99.9),
            in_percent=True,
            is_advanced=False,
        ),
    )
    score: str = setting(
        "welfare",
        Kind.CHOICE,
        "Score",
        "{choices}",
        Sidebar(
            "Who goes first. Most benefit: the most predicted benefit per unit of harm, and nobody without benefit. "
            "Most people: the least predicted harm, even where no benefit is predicted.",
            is_advanced=False,
        ),
        choices=SCORES,
    )
    guarantee: str = setting(
        "average",
        Kind.CHOICE,
        "Promise",
        "{choices}",
        Sidebar(
            "On average: over repeated studies; this one policy may be above α. For this policy: it is within α "
            "with the stated confidence. Among those we treat: α is a share of the treated, not of everyone.",
            is_advanced=False,
        ),
        choices=GUARANTEES,
    )
    confidence: float = setting(
        0.9,
        Kind.SHARE,
        "Confidence",
        "for the guarantee 'confident'",
        Sidebar(
            "How sure you want to be that this one policy is within α.",
            (1.0, 99.999),
            in_percent=True,
            is_advanced=False,
        ),
    )
    capacity: float | None = setting(
        None,
        Kind.CLOSED_SHARE,
        "Capacity",
        "treat at most this share",
        Sidebar("Treat at most this share of people, best scores first. 100% is no limit.", (1, 100), in_percent=True),
    )
    break_ties: bool = setting(
        False,
        Kind.ON_OR_OFF,
        "Break ties at random",
        "order equal scores at random",
        Sidebar(
            "People with equal scores are treated all or none. This orders them at random instead, so more of "
            "the budget is used, but equal people may get different decisions."
        ),
    )
    cost: Cost = setting(0.0, Kind.COST, "Cost", "of a treatment, in the benefit's units; or one each: a=0.1,b=0.3")
    hidden_bias: float = setting(
        1.0,
        Kind.NUMBER,
        "Hidden confounding (Γ)",
        "allow for hidden confounding of up to this factor; 1 is none",
        Sidebar(
            "Keep the promise even if something unmeasured changed the odds of treatment by up to this factor. "
            "1 assumes that nothing did. The more you allow for, the fewer are treated.",
            limits=(1.0, 100.0),
            is_advanced=False,
        ),
        least=1,
        name_in_errors="hidden_bias (Γ)",
    )
    decide_by: str = setting(
        "model",
        Kind.CHOICE,
        "Decide by",
        "{choices}; default: {default}",
        Sidebar(
            "Model: the full model. Card: points on a few features, to add up by hand. Column: a score of your own. "
            "Lottery: chance alone. Each carries the promise, and none needs a refit.",
            is_advanced=False,
        ),
        choices=DECIDE_BY,
    )
    card_size: int = setting(
        5,
        Kind.WHOLE_NUMBER,
        "Features on the card",
        "the most features on the card; default: {default}",
        Sidebar("At most this many. Fewer are quicker to use, and may gain less.", (1, 10), is_advanced=False),
        least=1,
        most=10,
    )
    card_exclude: list[str] | None = setting(None, Kind.COLUMNS, "Keep off the card", "features to keep off the card")
    rank_by: str | None = setting(None, Kind.COLUMN, "Rank by", "your own score, in place of the model's")
    lowest_first: bool = setting(False, Kind.ON_OR_OFF, "Lowest first", "treat the lowest values of that score first")
    compare: Any = setting(
        None,
        Kind.CONDITIONS,
        "Compare with today's rule",
        'a rule to measure: a yes-or-no column, or a condition such as "age<65"; repeatable, and all must hold',
    )

    @property
    def decider(self) -> str:
        """What orders people: model, card, column or lottery."""
        return self.decide_by if self.rank_by is None else "column"

    @property
    def draws_lots(self) -> bool:
        """Whether a random draw orders equal scores."""
        return self.break_ties or self.decide_by == "lottery"

    @property
    def of_the_policy(self) -> dict[str, Any]:
        """The settings that `ConformalPolicy` takes."""
        return {name: getattr(self, name) for name in POLICY_SETTINGS}

    def deciding_by(self, decide_by: str) -> "Question":
        """The same question, for the model, the card or a lottery."""
        return replace(self, decide_by=decide_by, rank_by=None, lowest_first=False)

    def __hash__(self) -> int:
        return hash(repr(self))  # the cost may be a list or a dict

    def __post_init__(self) -> None:
        from cpl.core.messages import InputError, Remedy

        super().__post_init__()
        if self.rank_by is not None:
            object.__setattr__(self, "rank_by", str(self.rank_by))  # an array's columns are named by position
        if self.card_exclude is not None:
            object.__setattr__(self, "card_exclude", [str(name) for name in as_list(self.card_exclude)] or None)
        if self.rank_by is not None and self.decide_by == "lottery":
            raise InputError(
                "A lottery ranks nobody, so it cannot rank by a column. Choose one of the two.",
                Remedy("rank_by", None),
                Remedy("decide_by", "model"),
            )
        if self.lowest_first and self.rank_by is None:
            raise InputError("Lowest first is about a column that ranks people. Name it.", Remedy("rank_by"))
        if self.hidden_bias > 1 and self.guarantee != "average":
            raise InputError(
                f"The promise '{self.guarantee}' thins the rows by their exact weights, which hidden confounding "
                "leaves unknown. Choose the promise 'average', or allow for no hidden bias.",
                Remedy("guarantee", "average"),
                Remedy("hidden_bias", 1),
            )
        if self.capacity is not None and self.guarantee == "among_treated":
            raise InputError(
                "A capacity cannot be combined with the promise among those treated (among_treated): removing "
                "people can raise the share harmed among the rest. Drop the capacity, or choose another promise.",
                Remedy("capacity", None),
                Remedy("guarantee"),
            )

    def check_weights(self, estimated: bool) -> None:
        """Refuse a promise that estimated weights cannot keep."""
        from cpl.core.messages import InputError, Remedy

        if estimated and self.guarantee != "average":
            raise InputError(
                f"The promise '{self.guarantee}' needs weights that are known from the design, but here they are "
                "estimated (observational data, or a target population given as a file). Choose the promise 'average'.",
                Remedy("guarantee", "average"),
            )


POLICY_SETTINGS = tuple(name for name in Question.declared() if name != "compare")  # that one changes no decision
