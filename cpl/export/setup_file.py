"""The set-up: every setting that repeats an analysis, and the JSON file that holds them. It holds no data."""

import json
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import msgspec

from cpl.core.arms import TREATED
from cpl.core.messages import InputError
from cpl.files.table import Table
from cpl.settings import GROUPS, FitOptions, JoinOptions, Question
from cpl.study.preparing.joining import options_of
from cpl.study.study import Study

FORMAT, VERSION = "conformal-policy-setup", 1
MOST_BYTES = 5_000_000


@dataclass(frozen=True)
class Setup:
    """The arguments of `read_table`, `make_study`, `analyse` and `result` that are not at their defaults."""

    read: dict[str, Any] = field(default_factory=dict)
    study: dict[str, Any] = field(default_factory=dict)
    fit: dict[str, Any] = field(default_factory=dict)
    question: dict[str, Any] = field(default_factory=dict)
    target: str | None = None  # the name of the target population's file, if there is one
    join: str | None = None  # likewise, of the second file
    joining: dict[str, Any] = field(default_factory=dict)  # its `JoinOptions`

    @classmethod
    def of(cls, study: Study, options: FitOptions, question: Question, target: Table | None) -> "Setup":
        """Collect the changed settings. α, the model and the seed are always included."""
        roles = study.roles.changed()
        if study.roles.features is not None:
            roles["features"] = study.features
            roles.pop("exclude", None)
            # An embedding's columns are features unless they are excluded, so leave out the excluded ones.
            roles["embedding"] = [name for name in study.roles.embedding if name in study.features]
            if not roles["embedding"]:
                del roles["embedding"]
        asked = {"alpha": question.alpha, **question.changed()}
        if isinstance(asked.get("cost"), list):
            asked["cost"] = dict(zip(study.arm_labels[TREATED:], asked["cost"], strict=True))
        fit = {"model": options.model, "seed": options.seed, **options.changed()}
        setup = cls(study.table.options.changed(), roles, fit, asked, target.name if target else None)
        join = study.table.join
        return replace(setup, join=join.right.name, joining=options_of(join).changed()) if join else setup

    @classmethod
    def from_json(cls, content: bytes | str) -> "Setup":
        try:
            document = json.loads(content) if len(content) <= MOST_BYTES else None
        except (ValueError, RecursionError) as error:
            if FORMAT in str(content):
                raise InputError(
                    f"The set-up is not valid JSON in UTF-8 ({str(error)[:200]}). Correct it, or download it again."
                ) from None
            document = None
        if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
            raise InputError("This is not a set-up file. Download one from the last step of the dashboard's Data page.")
        version = document.pop("version", None)
        if not isinstance(version, int) or version < 1:
            raise InputError(f"The set-up's version must be a whole number, such as {VERSION}; got {version!r}.")
        if version > VERSION:
            raise InputError(
                f"The set-up has format version {version}, and this release reads {VERSION}. Upgrade Conformal Policy "
                "Learning."
            )
        try:
            return _checked(document)
        except msgspec.ValidationError as error:
            raise InputError(
                f"The set-up cannot be used ({str(error)[:200]}). Correct it or, if a later release saved it, upgrade."
            ) from None

    @property
    def groups(self) -> dict[str, dict[str, Any]]:
        return {group: getattr(self, group) for group in GROUPS}

    def to_json(self, indent: int | None = 1) -> str:
        parts = {name: value for name, value in asdict(self).items() if value}
        separators = None if indent else (",", ":")
        return json.dumps({"format": FORMAT, "version": VERSION, **parts}, indent=indent, separators=separators)


def _checked(document: dict[str, Any]) -> Setup:
    """Validate a set-up. An unknown setting is refused, because ignoring it could change the numbers."""
    setup = msgspec.convert(document, Setup)
    unknown = document.keys() - {part.name for part in fields(Setup)}
    for part, group in (GROUPS | {"joining": JoinOptions}).items():
        arguments = getattr(setup, part)
        unknown |= arguments.keys() - group.declared().keys()
        msgspec.convert(arguments, group)
    if unknown:
        raise msgspec.ValidationError(f"unknown setting '{min(unknown)}'")
    return setup
