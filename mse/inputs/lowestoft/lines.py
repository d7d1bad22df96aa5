"""The lines of a Lowestoft file. Spaces, tabs, commas or semicolons divide the numbers. A remark may follow."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mse.errors import InputError

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
MISSING = {"NA", "NAN"}
MAX_LABEL = 9999  # of a year or an age


class Line(NamedTuple):
    path: Path
    number: int  # as an editor shows it
    text: str

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {message}")

    @property
    def words(self) -> list[str]:
        return re.findall(r"[^\s,;]+", self.text.partition("#")[0])

    def numbers(self) -> list[float]:
        """The numbers before any remark. NA is NaN."""
        values = []
        for word in self.words:
            if word.upper() in MISSING:
                values.append(math.nan)
            elif NUMBER.fullmatch(word):
                values.append(float(word.lower().replace("d", "e")))
            else:
                break
        return values

    def values(self, count: int, what: str) -> list[float]:
        """Exactly `count` numbers. `what` says what they should be."""
        values = self.numbers()
        if len(values) < min(count, len(self.words)):
            raise self.error(f"'{self.words[len(values)][:20]}' is not a number. Give {what}.")
        if len(values) != count:
            raise self.error(f"this line has {len(values)} numbers. Give {what}, with a point as the decimal mark.")
        return values

    def span(self, what: str) -> range:
        """The years or the ages from the first number to the second."""
        ends = self.numbers()[:2]
        if len(ends) < 2 or not all(end.is_integer() and abs(end) <= MAX_LABEL for end in ends) or ends[0] > ends[1]:
            raise self.error(f"this line should have the first and the last {what}. Correct it.")
        return range(int(ends[0]), int(ends[1]) + 1)


def lines_after_title(text: str, path: Path) -> Iterator[Line]:
    """The lines after the first, without those that are empty or only a comment."""
    for number, line_text in enumerate(text.split("\n")[1:], 2):
        line = Line(path, number, line_text)
        if line.words:
            yield line
