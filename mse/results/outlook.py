"""What a procedure does in the reference set, in brief: its first TAC, and how high its catch goes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.core.management import Management
from operating_models.arrays import Floats

FIRST_TAC_COLUMNS = ["first_tac_year", "first_tac", "first_tac_min", "first_tac_max"]


@dataclass(frozen=True)
class Outlook:
    first_tac_year: int
    first_tac: float  # the median over replicates
    first_tac_min: float
    first_tac_max: float
    peak_year: int
    peak_catch: float  # the highest yearly mean over replicates

    @classmethod
    def of(cls, years: list[int], first_tac: Floats, catch: Floats) -> "Outlook":
        """`years` are those of `managed_years`, `first_tac` is (replicates,), and `catch` is (replicates, years)."""
        mean_catch = catch.mean(axis=0)
        return cls(
            first_tac_year=years[0],
            first_tac=float(np.median(first_tac)),
            first_tac_min=float(first_tac.min()),
            first_tac_max=float(first_tac.max()),
            peak_year=years[int(mean_catch.argmax())],
            peak_catch=float(mean_catch.max()),
        )


def managed_years(management: Management, last_year: int) -> list[int]:
    """The years whose TAC is set by a procedure, and is not already agreed."""
    return [year for year in range(management.first_tac_year, last_year + 1) if year not in management.agreed_tac]


def with_first_tacs(tunings: pd.DataFrame, outlooks: Mapping[str, Outlook]) -> pd.DataFrame:
    """The table of tunings, with columns for the first TAC. They are empty for a procedure that is left out."""
    columns: dict[str, list[float]] = {column: [] for column in FIRST_TAC_COLUMNS}
    for procedure in tunings.procedure:
        outlook = outlooks.get(procedure)
        for column, values in columns.items():
            values.append(getattr(outlook, column) if outlook else math.nan)
    return tunings.assign(**columns).astype({"first_tac_year": "Int64"})
