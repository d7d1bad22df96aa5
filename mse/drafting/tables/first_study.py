"""A first study of catch and indices, with a surplus production model as its operating model."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mse.core.data import Data
from mse.drafting.offers import Offer
from mse.drafting.template import render
from mse.errors import InputError
from mse.inputs.columns.patterns import is_constant

TEMPLATE = Path(__file__).with_name("production.yaml")
MIN_VALUES = 5  # of catch, and of an index
RECENT_YEARS = 3  # an index with no value in these is taken to have stopped
EARLY_YEARS = 3
MAX_SLOPE_WINDOW = 7
NEARLY_CLOSED_SHARE = 0.05  # of the largest catch
EARLY_SHARE = 0.3  # first catches above this share of the largest suggest that the stock was already fished


class FollowedIndex(NamedTuple):
    """The index that the drafted rules follow."""

    name: str
    reference_years: str
    slope_window: int


def check_catch(data: Data) -> None:
    """Raise `InputError` if no model could be fitted to this history of catch."""
    history = data.history
    if len(history) < MIN_VALUES:
        raise InputError(
            f"There are only {len(history)} years of catch ({history.start}-{history[-1]}), and no model of the stock "
            f"can be fitted to so few years. Give the catch of at least {MIN_VALUES} years; 15 or more is much better."
        )
    if not data.catch.to_numpy().any():
        raise InputError("The catch is zero in every year. Give the right table, or its columns with --catch-columns.")


def draft_text(data: Data, offers: list[Offer], data_section: str) -> str:
    """Return the text of the study. `data_section` is the text of its whole `data` section."""
    first_year = data.history.start
    last_year = data.history[-1]

    indices = {name: values.loc[first_year:last_year].dropna() for name, values in data.indices.items()}
    fitted = [name for name, values in indices.items() if len(values) > 1 and not is_constant(values)]
    long_enough = [name for name in fitted if len(indices[name]) >= MIN_VALUES]
    if not long_enough:
        counts = ", ".join(f"'{name}' has {len(values)}" for name, values in indices.items())
        raise InputError(
            f"A first study needs an index that varies and has {MIN_VALUES} values in the years of the catch, "
            f"{first_year}-{last_year}; but {counts}. Give a longer index, or start from `mse init data-poor`."
        )
    continuing = [name for name in fitted if data.indices[name].last_valid_index() > last_year - RECENT_YEARS]
    last_year_of_stopped = {name: indices[name].index[-1] for name in fitted if name not in continuing}
    followed = _longest_index({name: indices[name] for name in continuing if name in long_enough})

    catch = data.catch.sum(axis=1)
    recent_catches = catch[catch > 0].iloc[-RECENT_YEARS:]  # the fishery may be closed at present
    return render(
        TEMPLATE,
        data_section=data_section,
        name=_study_name(offers),
        first_year=first_year,
        last_year=last_year,
        largest_catch=catch.max(),
        was_fished=catch.iloc[:EARLY_YEARS].mean() > EARLY_SHARE * catch.max(),
        several_fleets=data.catch.shape[1] > 1,
        recent_years=f"{recent_catches.index[0]}-{recent_catches.index[-1]}",
        recent_catch=recent_catches.mean(),
        is_nearly_closed=recent_catches.mean() < NEARLY_CLOSED_SHARE * catch.max(),
        fitted=fitted if len(fitted) < len(indices) else None,  # the study lists them only if some are left out
        long_enough=long_enough,
        continuing=continuing,
        stopped=last_year_of_stopped,
        followed=followed,
    )


def _study_name(offers: list[Offer]) -> str:
    return next((str(offer.source.stock) for offer in offers if offer.source.stock), "My stock")


def _longest_index(indices: dict[str, pd.Series]) -> FollowedIndex | None:
    """Choose the index with the most values, for the rules to follow."""
    if not indices:
        return None
    name = max(indices, key=lambda name: len(indices[name]))
    years = indices[name].index
    return FollowedIndex(
        name=name,
        reference_years=f"{years[-MIN_VALUES]}-{years[-1]}",
        slope_window=min(len(years), MAX_SLOPE_WINDOW),
    )
