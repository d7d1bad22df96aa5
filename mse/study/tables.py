"""Tables of numbers by year or by age."""

import csv
import hashlib
import io
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.study.document import DECIMAL
from mse.study.problems import suggest
from mse.study.text import decode, read_bytes


@dataclass(frozen=True)
class Table:
    path: Path
    sha256: str
    frame: pd.DataFrame  # indexed by year or age, in order; NaN where a value is missing
    lines: dict[int, int]  # the line of the file for each year or age

    def refuse_where(self, wrong: pd.DataFrame, message: str) -> None:
        """Stop at the first cell that is `wrong`. The message may use {value} and {key}."""
        for row, column in np.argwhere(wrong.to_numpy())[:1]:
            key, name = wrong.index[row], wrong.columns[column]
            text = message.format(value=f"{self.frame.loc[key, name]:g}", key=key)
            raise InputError(f"{self.path}, row {self.lines[key]}, column '{name}': {text}")


def read_table(path: Path, key: str, columns: list[str] | None) -> Table:
    """Read a CSV file whose rows are told apart by the column `key`, 'year' or 'age'."""
    content = read_bytes(path)
    reader = csv.reader(io.StringIO(decode(content, path), newline=None))
    rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    header = rows[0][1] if rows else []
    folded = [name.casefold() for name in header]
    if key not in folded or len(rows) < 2 or len(set(folded)) < len(header):
        raise InputError(f"{path}: give a header of distinct names, one of them '{key}', and rows below it.")
    key_name = header[folded.index(key)]
    names = columns or [name for name in header if name != key_name]
    for name in names:
        if name not in header:
            raise InputError(f"{path}: there is no column '{name}'. {suggest(name, header)}")
    values, lines = {}, {}
    for line, cells in rows[1:]:
        if len(cells) != len(header):
            raise InputError(f"{path}, row {line}: give {len(header)} values, one for each column.")
        row = dict(zip(header, cells, strict=True))
        if not row[key_name].isdecimal() or int(row[key_name]) in lines:
            raise InputError(f"{path}, row {line}: '{row[key_name]}' must be a {key} that no other row has.")
        lines[int(row[key_name])] = line
        values[int(row[key_name])] = [_number(row[name], f"{path}, row {line}, column '{name}'") for name in names]
    frame = pd.DataFrame.from_dict(values, orient="index", columns=names).sort_index().rename_axis(key)
    return Table(path, hashlib.sha256(content).hexdigest(), frame, lines)


def _number(cell: str, place: str) -> float:
    if cell in ("", "NA"):
        return math.nan
    if not DECIMAL.fullmatch(cell) or math.isinf(float(cell)):
        raise InputError(f"{place}: '{cell}' is not a number. Write a number, or NA if it is missing.")
    return float(cell)
