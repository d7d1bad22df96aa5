"""A first study of catch and indices, with a surplus production model as its operating model."""

import pandas as pd

from mse.core.data import Data
from mse.drafting.offers import Offer
from mse.drafting.template import render
from mse.errors import InputError
from mse.inputs.columns.patterns import is_constant

MIN_VALUES = 5  # of catch, and of an index
RECENT_YEARS = 3  # an index with no value in these is taken to have stopped
MAX_SLOPE_WINDOW = 7
NEARLY_CLOSED_SHARE = 0.05  # of the largest catch
EARLY_SHARE = 0.3  # first catches above this share of the largest suggest that the stock was already fished


def check_catch(data: Data) -> None:
    history = data.history
    if len(history) < MIN_VALUES:
        raise InputError(
            f"There are only {len(history)} years of catch ({history.start}-{history[-1]}), and no model of the stock "
            f"can be fitted to so few. Give the catch of at least {MIN_VALUES} years; 15 or more is much better."
        )
    if not data.catch.to_numpy().any():
        raise InputError("The catch is zero in every year. Give the right table, or its columns with --catch-columns.")


def draft_text(data: Data, offers: list[Offer], data_section: str) -> str:
    catch = data.catch.sum(axis=1)
    first, last = data.history.start, data.history[-1]
    indices = {name: values.loc[first:last].dropna() for name, values in data.indices.items()}
    usable = [name for name, values in indices.items() if len(values) >= MIN_VALUES and not is_constant(values)]
    if not usable:
        counts = ", ".join(f"'{name}' has {len(values)}" for name, values in indices.items())
        raise InputError(
            f"A first study needs an index that varies and has {MIN_VALUES} values in the years of the catch, "
            f"{first}-{last}; but {counts}. Give a longer index, or start from `mse init data-poor`."
        )
    fitted = [name for name, values in indices.items() if len(values) > 1 and not is_constant(values)]
    continuing = [name for name in fitted if data.indices[name].last_valid_index() > last - RECENT_YEARS]
    followed = max((name for name in continuing if name in usable), key=lambda name: len(indices[name]), default=None)
    fished = catch[catch > 0].iloc[-RECENT_YEARS:]  # the fishery may be closed now
    return render(
        "production.yaml",
        data_section=data_section,
        name=_name(offers),
        first=first,
        last=last,
        largest_catch=catch.max(),
        was_fished=catch.iloc[:RECENT_YEARS].mean() > EARLY_SHARE * catch.max(),
        several_fleets=data.catch.shape[1] > 1,
        recent=f"{fished.index[0]}-{fished.index[-1]}",
        recent_catch=fished.mean(),
        is_nearly_closed=fished.mean() < NEARLY_CLOSED_SHARE * catch.max(),
        fitted=fitted if len(fitted) < len(indices) else None,
        usable=usable,
        continuing=continuing,
        stopped={name: indices[name].index[-1] for name in fitted if name not in continuing},
        followed=followed,
        **(_rule_years(indices[followed]) if followed else {}),
    )


def _name(offers: list[Offer]) -> str:
    return next((str(offer.source.stock) for offer in offers if offer.source.stock), "My stock")


def _rule_years(index: pd.Series) -> dict[str, object]:
    return {
        "reference": f"{index.index[-MIN_VALUES]}-{index.index[-1]}",
        "slope_window": min(len(index), MAX_SLOPE_WINDOW),
    }
