"""Groups of settings: frozen dataclasses whose fields carry their declarations."""

from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Self

from cpl.settings.kinds import Setting


def setting(*arguments: Any, **details: Any) -> Any:
    """A dataclass field that declares one setting. It takes the arguments of `Setting`."""
    declared = Setting(*arguments, **details)
    if isinstance(declared.default, dict):
        return field(default_factory=dict, metadata={"setting": declared})
    return field(default=declared.default, metadata={"setting": declared})


@dataclass(frozen=True)
class Settings:
    """The base of each group. Making one validates its values, and raises `InputError` for a bad one."""

    def __post_init__(self) -> None:
        from cpl.settings.validation import validated  # loads numpy

        for name, declared in self.declared().items():
            object.__setattr__(self, name, validated(name, declared, getattr(self, name)))

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        return {entry.name: entry.metadata["setting"] for entry in fields(cls)}

    @classmethod
    def among(cls, values: dict[str, Any]) -> Self:
        """This group, from those of `values` that belong to it."""
        return cls(**{name: values[name] for name in cls.declared() if name in values})

    def changed(self) -> dict[str, Any]:
        """The settings that are not at their defaults, as plain Python values."""
        changed = {}
        for name, declared in self.declared().items():
            value = _plain(getattr(self, name))
            is_empty_by_default = declared.default in (MISSING, (), {})
            if bool(value) if is_empty_by_default else value != declared.default:
                changed[name] = value
        return changed


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(value)
    return value.item() if hasattr(value, "item") else value
