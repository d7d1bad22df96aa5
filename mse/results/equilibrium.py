"""The record of an equilibrium analysis, from which its tables and its page are made."""

from dataclasses import dataclass

import pandas as pd

from mse.notices import Notice
from mse.study.equilibrium import Equilibrium


@dataclass(frozen=True)
class LongRun:
    settings: Equilibrium
    blim: float | None
    curves: pd.DataFrame  # a row for each control and F
    points: pd.DataFrame  # a row for each reference point
    per_recruit: pd.DataFrame  # f, catch, landings and spr of the first replicate; empty for a stock with no ages
    history: pd.DataFrame  # by year, the medians of f, catch, ssb and recruitment
    deterministic_fmsy: float  # the median over replicates
    notices: list[Notice]
