"""How an object shows itself: a few lines in a terminal, and the same as HTML in a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cpl.text.templates import template

MOST_WARNINGS, LONGEST_LINE = 3, 500


@dataclass(frozen=True)
class Synopsis:
    """All its text is plain, and is escaped where it becomes HTML."""

    title: str
    facts: Mapping[str, str | None] = field(default_factory=dict)  # by label; empty ones are left out
    warnings: Sequence[str] = ()  # the gravest first
    hint: str = ""  # what to call next

    def text(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self._warnings()]
        facts = [f"{label}: {fact}" for label, fact in self._facts()]
        return "\n  ".join(filter(None, [one_line(self.title, 2000), *warnings, *facts, self.hint]))

    def html(self, body: str = "", style: str = "") -> str:
        """`body` is HTML to go above the facts. The rules of `style` apply inside this element alone."""
        return template("text/synopsis.html").render(
            title=one_line(self.title, 2000),
            warnings=self._warnings(),
            facts=self._facts(),
            hint=self.hint,
            body=body,
            style=style.replace(":root", "&"),
        )

    def _facts(self) -> list[tuple[str, str]]:
        return [(one_line(label, 80), one_line(fact)) for label, fact in self.facts.items() if fact]

    def _warnings(self) -> list[str]:
        shown, others = self.warnings[:MOST_WARNINGS], len(self.warnings) - MOST_WARNINGS
        return [*map(one_line, shown), *([f"And {others:,} more."] if others > 0 else [])]


class HasSynopsis:
    """Prints as its synopsis. A dataclass that extends this needs ``repr=False``."""

    def _synopsis(self) -> Synopsis:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._synopsis().text()

    def _repr_html_(self) -> str:
        return self._synopsis().html()


def one_line(text: str, longest: int = LONGEST_LINE) -> str:
    """Text without line breaks or control characters, cut short if it is long."""
    line = " ".join("".join(sign if sign.isprintable() else " " for sign in text[: 2 * longest]).split())
    return line if len(line) <= longest and len(text) <= 2 * longest else f"{line[: longest - 1]}…"
