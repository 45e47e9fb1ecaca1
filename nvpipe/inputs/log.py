"""What a read has to tell the user, and how it words values."""

from collections.abc import Iterable
from dataclasses import dataclass, field

_QUOTED_LENGTH = 40


@dataclass
class Log:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)


def quoted(text: object) -> str:
    """A user's text, short and with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= _QUOTED_LENGTH else shown[:_QUOTED_LENGTH] + "...")


def listed(texts: Iterable[object], most: int = 8) -> str:
    every = list(texts)
    shown = ", ".join(map(quoted, every[:most]))
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
