"""Markdown tables of ratios and their targets."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from harness.timing import OPERATIONS, Writer

# The tables and rows whose targets were missed in this run.
missed: list[str] = []


@dataclass(frozen=True)
class Target:
    bound: float
    is_upper: bool

    def __str__(self) -> str:
        return f"{'≤' if self.is_upper else '≥'} {self.bound:g}"

    def is_met(self, value: float) -> bool:
        return value <= self.bound if self.is_upper else value >= self.bound


def at_most(bound: float) -> Target:
    return Target(bound, is_upper=True)


def at_least(bound: float) -> Target:
    return Target(bound, is_upper=False)


def figure(value: float) -> str:
    """About three significant digits."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{figure(seconds * 1e6)} µs"
    return f"{figure(seconds * 1e3)} ms" if seconds < 1 else f"{figure(seconds)} s"


def p99(samples: Sequence[float]) -> float | None:
    """None when there are too few samples to tell."""
    return sorted(samples)[math.ceil(0.99 * len(samples)) - 1] if len(samples) >= 100 else None


def summary(samples: Sequence[float]) -> str:
    tail = p99(samples)
    return duration(statistics.median(samples)) + (f" / {duration(tail)}" if tail else "")


def note(text: str) -> None:
    print(f"\n{text}", flush=True)


class Table:
    """Prints itself when its context ends, so a failure still shows the rows before it."""

    def __init__(self, title: str, *columns: str) -> None:
        self.title = title
        self._rows = [list(columns)]

    def __enter__(self) -> "Table":
        return self

    def __exit__(self, *exception: object) -> None:
        widths = [max(map(len, column)) for column in zip(*self._rows)]
        self._rows.insert(1, ["-" * width for width in widths])
        note(f"### {self.title}\n")
        for row in self._rows:
            cells = (cell.ljust(width) for cell, width in zip(row, widths))
            print(f"| {' | '.join(cells)} |", flush=True)

    def add(self, *cells: str) -> None:
        self._rows.append([*cells, *[""] * (len(self._rows[0]) - len(cells))])

    def judge(self, work: str, value: float, target: Target | None) -> tuple[str, str]:
        """The cells for a target and its verdict."""
        if target is None:
            return "", ""
        if target.is_met(value):
            return str(target), "met"
        missed.append(f"{self.title}: {work}: {figure(value)}, not {target}")
        return str(target), "MISSED"


class Comparison(Table):
    """Each row divides one timing by another. The target applies to the ratio of the medians."""

    def __init__(self, title: str, dividend: str, divisor: str) -> None:
        super().__init__(title, "work", dividend, divisor, "ratio", "at p99", "target", "verdict")

    def __enter__(self) -> "Comparison":
        return self

    def compare(self, work: str, dividend: Sequence[float], divisor: Sequence[float],
                target: Target | None = None) -> float:
        ratio = statistics.median(dividend) / statistics.median(divisor)
        upper, lower = p99(dividend), p99(divisor)
        self.add(work, summary(dividend), summary(divisor), figure(ratio),
                 figure(upper / lower) if upper and lower else "", *self.judge(work, ratio, target))
        return ratio

    def compare_writes(self, work: str, dividend: Writer, divisor: Writer,
                       target: Target | None = None) -> None:
        for operation in OPERATIONS:
            self.compare(f"{work}, {operation}", dividend.seconds[operation],
                         divisor.seconds[operation], target)
