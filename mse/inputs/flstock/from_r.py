"""An FLStock among the objects of a file from R."""

from pathlib import Path

from mse.errors import InputError
from mse.inputs.flstock.choice import choose_stock, matching
from mse.inputs.flstock.discards import split_of_slots
from mse.inputs.flstock.slots import (
    AT_AGE,
    CATCH,
    REMEDIES,
    SLOTS,
    SPLIT_SLOTS,
    Slots,
    Split,
    StockReader,
    several_levels_message,
)
from mse.inputs.sources import TableSource
from mse.inputs.tables.flr_objects import Quant, as_quant, range_of
from mse.inputs.tables.r_objects import RValue, is_r_file, read_objects, walk
from mse.notices import Notices

__all__ = ["READER", "matching", "slots_of_object", "stocks_among"]

HARVEST_RATE_UNITS = {"hr", "harvest rate", "u"}
MAX_LABEL = 9999  # of a year or an age


def _read(content: bytes, path: Path, source: TableSource, notices: Notices) -> Slots:
    stocks = stocks_among(read_objects(content, path))
    name = choose_stock(list(stocks), source, str(path))
    return slots_of_object(stocks[name], f"{path}, object '{name}'")


def stocks_among(objects: dict[str, RValue]) -> dict[str, RValue]:
    """Return the FLStocks by name. One that is in an FLStocks or another list has a name such as `stocks$cod`."""
    return dict(walk(objects, _is_stock))


def _is_stock(value: RValue) -> bool:
    """A class that extends FLStock is recognised by its slots."""
    return "FLStock" in value.classes or set(AT_AGE) <= set(value.attributes)


def slots_of_object(stock: RValue, location: str) -> Slots:
    """Return the slots of an FLStock. Raises `InputError` if one is missing, or if their dimensions do not fit."""
    quants = {}
    for slot in SLOTS:
        if quant := as_quant(stock.attribute(slot)):
            quants[slot] = quant
    if missing := [slot for slot in AT_AGE if slot not in quants]:
        raise InputError(f"{location}: there is no slot {', '.join(missing)}. Save the whole FLStock.")
    units = quants["harvest"].units
    if units.casefold() in HARVEST_RATE_UNITS:
        raise InputError(
            f"{location}: the units of harvest are '{units}', a harvest rate, and fishmse needs an instantaneous F. "
            'In R, put F at age in the harvest slot, as computeHarvest() gives it, and set its units to "f".'
        )
    numbers = quants["stock.n"]
    if numbers.first_dimension != "age":
        raise InputError(f"{location}: this stock is by '{numbers.first_dimension}'. Give a stock that is by age.")
    years = _span(numbers.labels["year"], "year", location)
    ages = _span(numbers.labels["age"], "age", location)
    iterations = max((quant.labels["iter"] for quant in quants.values()), key=len)
    for slot, quant in quants.items():
        _check_dimensions(slot, quant, numbers, len(iterations), location)
    # The one unit, season and area are dropped, and (ages, years, iterations) becomes (iterations, years, ages).
    values = {slot: quant.values[:, :, 0, 0, 0].T for slot, quant in quants.items()}
    return Slots(
        location=location,
        years=years,
        ages=ages,
        iterations=iterations,
        values=values,
        split=_split(stock, numbers, len(iterations)),
        f_ages=_f_ages(stock, ages),
    )


def _split(stock: RValue, numbers: Quant, iterations: int) -> Split | None:
    """A slot whose dimensions do not fit is taken to be missing."""
    values = {}
    for slot in SPLIT_SLOTS:
        quant = as_quant(stock.attribute(slot))
        if quant and quant.values.shape[:-1] == numbers.values.shape[:-1] and quant.values.shape[-1] in (1, iterations):
            values[slot] = quant.values[:, :, 0, 0, 0].T
    return split_of_slots(values)


def _f_ages(stock: RValue, ages: range) -> range | None:
    """The ages from `minfbar` to `maxfbar`, if the stock's range has them."""
    limits = range_of(stock)
    f_ages = range(int(limits.get("minfbar", 0)), int(limits.get("maxfbar", -1)) + 1)
    return f_ages if f_ages and set(f_ages) <= set(ages) else None


def _span(labels: list[str], what: str, location: str) -> range:
    """Return the years or ages that the labels give. They must be whole numbers, in order and with no gap."""
    texts = [label.rstrip("+") for label in labels]
    whole = [int(text) for text in texts if text.isdecimal()]
    if not whole or whole != list(range(whole[0], whole[0] + len(labels))) or whole[-1] > MAX_LABEL:
        raise InputError(
            f"{location}: the {what}s of stock.n are {', '.join(labels[:12])}. "
            f"Give whole {what}s, in order, with no gap."
        )
    return range(whole[0], whole[-1] + 1)


def _check_dimensions(slot: str, quant: Quant, numbers: Quant, iterations: int, location: str) -> None:
    for dimension in REMEDIES:
        labels = quant.labels[dimension]
        if len(labels) > 1:
            raise InputError(f"{location}: {several_levels_message(dimension, labels[0], labels[1])}")
    ages_agree = len(quant.labels["age"]) == 1 if slot == CATCH else quant.labels["age"] == numbers.labels["age"]
    if not ages_agree or quant.labels["year"] != numbers.labels["year"]:
        raise InputError(f"{location}: the ages or years of {slot} do not fit those of stock.n. Correct them in R.")
    count = len(quant.labels["iter"])
    if count not in (1, iterations):
        raise InputError(
            f"{location}: {slot} has {count} iterations, and other slots {iterations}. "
            f"Give 1 or {iterations} iterations."
        )


READER = StockReader(recognises=is_r_file, read=_read)
