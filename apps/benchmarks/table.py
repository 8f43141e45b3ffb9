"""Tables of results, printed as Markdown."""

import math
from dataclasses import dataclass, field

Cell = str | float


def ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


@dataclass
class Table:
    title: str
    caption: str
    columns: dict[str, str]  # heading and format; "s" is text
    rows: list[list[Cell]] = field(default_factory=list)

    def add(self, *cells: Cell) -> None:
        self.rows.append(list(cells))

    def markdown(self) -> str:
        formats = list(self.columns.values())
        lines = [list(self.columns), ["---" if form == "s" else "---:" for form in formats]]
        for row in self.rows:
            lines.append(["-" if is_missing(cell) else format(cell, form)
                          for cell, form in zip(row, formats, strict=True)])
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"## {self.title}\n\n{self.caption}\n\n{body}\n"

    def as_json(self) -> dict[str, object]:
        rows = [{heading: None if is_missing(cell) else cell for heading, cell in zip(self.columns, row)}
                for row in self.rows]
        return {"title": self.title, "rows": rows}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, float) and math.isnan(cell)
