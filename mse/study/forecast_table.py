"""Checks the input table of a short-term forecast, and gives its columns their standard names."""

import pandas as pd

from mse.errors import InputError
from mse.inputs.tables.headings import folded
from mse.inputs.tables.keyed import Table
from mse.study.series_checks import no_gaps

# Each column, with the other headings that working groups give it.
HEADINGS = {
    "numbers": ("n", "stock.n"),
    "m": ("natural_mortality",),
    "maturity": ("mat",),
    "f_before_spawning": ("pf", "harvest.spwn"),
    "m_before_spawning": ("pm", "m.spwn"),
    "stock_weight": ("swt", "stock.wt"),
    "f_pattern": ("sel", "harvest", "f"),
    "catch_weight": ("cwt", "catch.wt"),
    "landed_share": (),
}
SHARES = ["maturity", "f_before_spawning", "m_before_spawning", "landed_share"]


def forecast_table(table: Table) -> pd.DataFrame:
    """Without a column `landed_share`, all the catch is landed."""
    standard = {folded(heading): name for name, others in HEADINGS.items() for heading in (name, *others)}
    name_of: dict[str, str] = {}
    for column in table.frame:
        name = standard.get(folded(column))
        if name is None or name in name_of.values():
            fault = "repeats an earlier one" if name else "is not known"
            raise InputError(
                f"{table.location}: the column '{column}' {fault}. Remove or rename it. "
                f"The columns are: {', '.join(HEADINGS)}."
            )
        name_of[column] = name
    if missing := [name for name in HEADINGS if name not in name_of.values() and name != "landed_share"]:
        raise InputError(f"{table.location}: there is no column {', '.join(missing)}. Add what is missing.")
    if len(table.frame) < 2:
        raise InputError(f"{table.location}: this table has one age. Give a row for each age.")

    def columns(*names: str) -> pd.DataFrame:
        return table.frame[[column for column, name in name_of.items() if name in names]]

    no_gaps(table, "ages", "")
    table.refuse_where(table.frame < 0, "the value at age {key} is negative ({value}). Give zero or more.")
    table.refuse_where(columns("m") == 0, "natural mortality is zero at age {key}. Give a value above zero.")
    table.refuse_where(columns(*SHARES) > 1, "the share at age {key} is {value}. Give a value from 0 to 1.")
    frame = table.frame.rename(columns=name_of)
    return frame if "landed_share" in frame else frame.assign(landed_share=1.0)
