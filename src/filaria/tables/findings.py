"""What reading a file turned up: faults that refuse it, and notes on what was interpreted."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from filaria.errors import InputError

MOST_FAULTS_SHOWN = 200
MOST_ALIKE_SHOWN = 5


class CellError(InputError):
    """A value cannot be read. Whoever catches this knows the file, row and column."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}.")
        self.cause = cause
        self.remedy = remedy


@dataclass(frozen=True)
class _Fault:
    text: str
    row: int | None
    column: str | None


@dataclass
class Findings:
    source: str
    faults: list[_Fault] = field(default_factory=list)
    noted: list[tuple[str, int | None]] = field(default_factory=list)

    def fault(
        self, cause: str, remedy: str, row: int | None = None, column: str | None = None
    ) -> None:
        self.faults.append(_Fault(f"{cause}. {remedy}.", row, column))

    def note(self, text: str, row: int | None = None) -> None:
        """Record an interpretation. One that recurs is told once, with its rows."""
        self.noted.append((text, row))

    @property
    def notes(self) -> list[str]:
        rows_of: dict[str, list[int]] = defaultdict(list)
        for text, row in self.noted:
            rows_of[text] += [] if row is None else [row]
        return [f"{self._place(rows)}: {text}." for text, rows in rows_of.items()]

    def raise_faults(self) -> None:
        if not self.faults:
            return
        alike: dict[tuple[str, str | None], list[int]] = defaultdict(list)
        for fault in dict.fromkeys(self.faults):
            alike[fault.text, fault.column].append(fault.row or 0)
        told = [
            (min(part), f"{self._place(part, column)}: {text}")
            for (text, column), rows in alike.items()
            for part in ([rows] if len(rows) > MOST_ALIKE_SHOWN else [[row] for row in rows])
        ]
        lines = [line for _, line in sorted(told, key=lambda each: each[0])]
        if len(lines) > MOST_FAULTS_SHOWN:
            hidden = len(lines) - MOST_FAULTS_SHOWN
            lines[MOST_FAULTS_SHOWN:] = [f"{self.source}: and {hidden:,} more faults."]
        raise InputError("\n".join(lines))

    def _place(self, rows: list[int], column: str | None = None) -> str:
        place = f"{self.source}, {name_rows(rows)}" if any(rows) else self.source
        return place if column is None else f"{place}, column {quoted(column)}"


def quoted(text: str) -> str:
    """Return a user's text, made short and safe to print on a terminal."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f"'{shown}{'...' if len(text) > 60 else ''}'"


def some(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def name_rows(rows: Iterable[int], most: int = 8) -> str:
    distinct = sorted(set(rows))
    return f"row{'s' if len(distinct) > 1 else ''} {some(distinct, most)}"
