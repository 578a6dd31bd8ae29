"""`Finding`, which every check reports, and helpers that the checks share."""

from dataclasses import dataclass

from cpl.core.messages import Message, Remedy
from cpl.study.study import Study

LATE_FEATURES_DOUBT = "Some features seem to come after treatment."
LATE_FILTER_DOUBT = "The filter uses something measured after treatment."

FEW = 10  # rows or events, below which a comparison says little
SHARE_OF_THE_BOUND = 0.05  # an error smaller than this share of the harm bound of treating everyone is no doubt


@dataclass(frozen=True)
class Finding:
    message: Message
    doubt: str | None = None  # the finding as one short sentence, if it contradicts an assumption of the promise
    minor: bool = False  # about how the file was read, or what was left out
    sign: str = ""  # in a few words, what each of its `columns` shows

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", Message(self.message))

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return self.message.remedies

    @property
    def columns(self) -> tuple[str, ...]:
        """The features that it suggests removing."""
        removing = ("exclude", "after") if self.sign else ("exclude",)  # other findings offer `after` as a last resort
        exclusions = [remedy.value for remedy in self.remedies if remedy.setting in removing]
        return tuple(name for names in exclusions if names is not ... for name in names)


def late_finding(problem: str, names: list[str], doubt: str, sign: str) -> Finding:
    """A finding that asks to remove features, because they seem to come after treatment."""
    text = f"{problem} Features must be known before treatment: remove any that is not."
    return Finding(Message(text, Remedy("exclude", names)), doubt, sign=sign)


def could_move_the_answer(study: Study, error: float) -> bool:
    """Whether an error of this size in an arm's good rate is large enough to put the promise in doubt."""
    return bool(error > SHARE_OF_THE_BOUND * study.plain_harm_bound)


def unfit_because(study: Study, reason: str) -> list[str]:
    return [name for name, why in study.unfit.items() if why == reason]
