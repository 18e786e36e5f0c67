"""What reading a file turned up: faults that refuse it, notes, and the rows that were set aside."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from filaria.errors import InputError
from filaria.tables.grouping import grouped

MOST_FAULTS_SHOWN = 200
MOST_ALIKE_SHOWN = 5
CHOOSE = "Choose one of these, and add it to the table's settings"


class CellError(InputError):
    """A value cannot be read. Whoever catches this knows the file, row and column."""

    def __init__(self, cause: str, remedy: str = "Correct the row") -> None:
        super().__init__(f"{cause}. {remedy}.")
        self.cause, self.remedy = cause, remedy


class Aside(NamedTuple):
    """A row that is not used, in whole or for one test, and how many people are lost with it."""

    row: int
    reason: str
    people: int


@dataclass
class Findings:
    source: str
    faults: list[tuple[str, int | None, str | None]] = field(default_factory=list)
    noted: list[tuple[str, int | None]] = field(default_factory=list)
    aside: list[Aside] = field(default_factory=list)

    def fault(
        self,
        cause: str,
        remedy: str,
        row: int | None = None,
        column: str | None = None,
        choices: Sequence[str] = (),
    ) -> None:
        """Record a fault. `choices` are the lines of settings that would each mend it."""
        ending = "".join([":", *(f"\n    {line}" for line in choices)]) if choices else "."
        self.faults.append((f"{cause}. {remedy}{ending}", row, column))

    def refuse(
        self,
        cause: str,
        remedy: str,
        row: int | None = None,
        column: str | None = None,
        choices: Sequence[str] = (),
    ) -> NoReturn:
        """Stop at a fault after which nothing more can be read, and tell all that were found."""
        self.fault(cause, remedy, row, column, choices)
        raise InputError(self.refusal)

    def note(self, text: str, row: int | None = None) -> None:
        """Record an interpretation. One that recurs is told once, with its rows."""
        self.noted.append((text, row))

    def set_aside(self, reason: str, row: int, people: int = 0) -> None:
        self.aside.append(Aside(row, reason, people))
        self.note(reason, row)

    @property
    def notes(self) -> list[str]:
        aside = grouped(self.aside, lambda each: each.reason)
        return [
            f"{self._place([row for _, row in noted if row is not None])}: {text}"
            + (
                f" ({people:,} in all)."
                if (people := sum(each.people for each in aside[text]))
                else "."
            )
            for text, noted in grouped(self.noted, lambda each: each[0]).items()
        ]

    @property
    def refusal(self) -> str:
        """The faults in the order of their rows, or "" if there are none."""
        faults = grouped(dict.fromkeys(self.faults), lambda each: (each[0], each[2]))
        alike = {key: [row or 0 for _, row, _ in each] for key, each in faults.items()}
        told = [
            (min(part), f"{self._place(part, column)}: {text}")
            for (text, column), rows in alike.items()
            for part in ([rows] if len(rows) > MOST_ALIKE_SHOWN else [[row] for row in rows])
        ]
        lines = [line for _, line in sorted(told, key=lambda each: each[0])]
        if (hidden := len(lines) - MOST_FAULTS_SHOWN) > 0:
            lines[MOST_FAULTS_SHOWN:] = [f"{self.source}: and {hidden:,} more faults."]
        return "\n".join(lines)

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.refusal)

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
