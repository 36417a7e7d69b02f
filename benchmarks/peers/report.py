"""The tables of a comparison, as Markdown."""

import math
from collections.abc import Sequence


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds / 1e-9)} ns"


def number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}".rstrip(".")


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


class Report:
    """What one job found."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.notes: list[str] = []
        self.left_out: list[str] = []
        self.missed: list[str] = []
        self.faults: list[str] = []

    def add(self, what: str, ours: str, other: str, value: float, unit: str,
            at_least: float = -math.inf, at_most: float = math.inf) -> None:
        """A row of the table, with the target for its value if it has one."""
        target = ""
        if at_least > -math.inf or at_most < math.inf:
            target = f">= {at_least:g}" if at_least > -math.inf else f"<= {at_most:.3g}"
            if not at_least <= value <= at_most:
                target += ", MISSED"
                self.missed.append(what)
        self.rows.append([what, ours, other, f"{number(value)} {unit}", target])

    def faster(self, what: str, ours: float, other: float, at_least: float = -math.inf) -> None:
        self.add(what, duration(ours), duration(other), other / ours, "x as fast", at_least)

    def over_floor(self, what: str, ours: float, floor: float, at_most: float = math.inf) -> None:
        self.add(what, duration(ours), duration(floor), ours / floor, "x as long", at_most=at_most)

    def check(self, what: str, holds: bool) -> None:
        self.notes.append(f"- {'agreed' if holds else 'DISAGREED'}: {what}")
        if not holds:
            self.faults.append(f"disagreed: {what}")

    def agree(self, what: str, difference: float, tolerance: float) -> None:
        self.check(f"{what}: {difference:.2g}, limit {tolerance:.2g}", difference <= tolerance)

    def note(self, text: str) -> None:
        self.notes.append(f"\n{text}\n")

    def absent(self, name: str, why: str) -> None:
        self.left_out.append(f"{name} ({why})")

    def __str__(self) -> str:
        header = ("measure", "Tellus", "against", "result", "target")
        parts = [table(header, self.rows)] if self.rows else []
        parts.append("\n".join(self.notes).replace("\n\n\n", "\n\n").strip())
        return "\n\n".join(part for part in parts if part)
