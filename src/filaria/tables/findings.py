"""What reading a file turned up: faults that refuse it, and notes on what was interpreted."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from filaria.errors import InputError

MOST_FAULTS_SHOWN = 200


class CellError(InputError):
    """A value cannot be read. Whoever catches this knows the file, row and column."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}.")
        self.cause = cause
        self.remedy = remedy


@dataclass
class Findings:
    source: str
    faults: list[tuple[int, str]] = field(default_factory=list)
    _notes: dict[str, list[int]] = field(default_factory=dict)

    def fault(
        self, cause: str, remedy: str, row: int | None = None, column: str | None = None
    ) -> None:
        place = self.source
        if row is not None:
            place += f", row {row}"
        if column is not None:
            place += f", column {quoted(column)}"
        self.faults.append((row or 0, f"{place}: {cause}. {remedy}."))

    def note(self, text: str, row: int | None = None) -> None:
        """Record an interpretation. One that recurs is told once, with its rows."""
        rows = self._notes.setdefault(text, [])
        if row is not None:
            rows.append(row)

    @property
    def notes(self) -> list[str]:
        return [
            f"{self.source}{', ' + name_rows(rows) if rows else ''}: {text}."
            for text, rows in self._notes.items()
        ]

    def raise_faults(self) -> None:
        if not self.faults:
            return
        in_order = sorted(self.faults, key=lambda fault: fault[0])
        lines = list(dict.fromkeys(text for _, text in in_order))
        if len(lines) > MOST_FAULTS_SHOWN:
            hidden = len(lines) - MOST_FAULTS_SHOWN
            lines[MOST_FAULTS_SHOWN:] = [f"{self.source}: and {hidden:,} more faults."]
        raise InputError("\n".join(lines))


def quoted(text: str) -> str:
    """A user's text, made short and safe to print on a terminal."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f"'{shown}{'...' if len(text) > 60 else ''}'"


def some(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def name_rows(rows: Iterable[int]) -> str:
    distinct = sorted(set(rows))
    return f"row{'s' if len(distinct) > 1 else ''} {some(distinct)}"
