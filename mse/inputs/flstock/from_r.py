"""An FLStock among the objects of a file from R."""

from mse.errors import InputError
from mse.inputs.flstock.slots import AT_AGE, CATCH, REMEDIES, SLOTS, Slots, several
from mse.inputs.problems import suggest
from mse.inputs.sources import TableSource
from mse.inputs.tables.flr_objects import Quant, as_quant
from mse.inputs.tables.r_objects import RValue, walk

HARVEST_RATE_UNITS = {"hr", "harvest rate", "u"}


def stocks_among(objects: dict[str, RValue]) -> dict[str, RValue]:
    """Those in an FLStocks or another list have names such as `stocks$cod`."""
    return dict(walk(objects, _is_stock))


def _is_stock(value: RValue) -> bool:
    """A class that extends FLStock has its slots."""
    return "FLStock" in value.classes or set(AT_AGE) <= set(value.attributes)


def matching(names: list[str], wanted: str) -> list[str]:
    """An exact name wins. Otherwise `cod` and `stocks` both match `stocks$cod`."""
    return [wanted] if wanted in names else [name for name in names if f"${wanted}$" in f"${name}$"]


def choose_stock(names: list[str], source: TableSource, place: str) -> str:
    if not names:
        raise InputError(f"{place}: this holds no FLStock. In R, save one with saveRDS().")
    chosen = names if source.object is None else matching(names, source.object)
    if not chosen:
        raise InputError(f"{place}: there is no FLStock '{source.object}'. {suggest(str(source.object), names)}")
    if len(chosen) > 1:
        raise InputError(
            f"{place}: this holds several FLStocks ({', '.join(chosen)}). "
            f"Choose one, as in {{file: ..., object: {chosen[0]}}}."
        )
    return chosen[0]


def slots_of_object(stock: RValue, place: str) -> Slots:
    quants = {slot: quant for slot in SLOTS if (quant := as_quant(stock.attribute(slot)))}
    if missing := [slot for slot in AT_AGE if slot not in quants]:
        raise InputError(f"{place}: there is no slot {', '.join(missing)}. Save the whole FLStock.")
    if (units := quants["harvest"].units).casefold() in HARVEST_RATE_UNITS:
        raise InputError(
            f"{place}: the units of harvest are '{units}', a harvest rate, and fishmse needs an instantaneous F. "
            'In R, put F at age in the harvest slot, as computeHarvest() gives it, and set its units to "f".'
        )
    numbers = quants["stock.n"]
    if numbers.first_dimension != "age":
        raise InputError(f"{place}: this stock is by '{numbers.first_dimension}'. Give one that is by age.")
    years = _span(numbers.labels["year"], "year", place)
    ages = _span(numbers.labels["age"], "age", place)
    iterations = max((quant.labels["iter"] for quant in quants.values()), key=len)
    for slot, quant in quants.items():
        _check_dimensions(slot, quant, numbers, len(iterations), place)
    values = {slot: quant.values[:, :, 0, 0, 0].T for slot, quant in quants.items()}
    return Slots(place, years, ages, iterations, values)


def _span(labels: list[str], what: str, place: str) -> range:
    whole = [int(label.rstrip("+")) for label in labels if label.rstrip("+").isdecimal()]
    if not whole or whole != list(range(whole[0], whole[0] + len(labels))) or whole[-1] > 9999:
        raise InputError(
            f"{place}: the {what}s of stock.n are {', '.join(labels[:12])}. Give whole {what}s, in order, with no gap."
        )
    return range(whole[0], whole[-1] + 1)


def _check_dimensions(slot: str, quant: Quant, numbers: Quant, iterations: int, place: str) -> None:
    for dimension in REMEDIES:
        if len(labels := quant.labels[dimension]) > 1:
            raise InputError(f"{place}: {several(dimension, labels[0], labels[1])}")
    ages_agree = len(quant.labels["age"]) == 1 if slot == CATCH else quant.labels["age"] == numbers.labels["age"]
    if not ages_agree or quant.labels["year"] != numbers.labels["year"]:
        raise InputError(f"{place}: the ages or years of {slot} do not fit those of stock.n. Correct them in R.")
    if (count := len(quant.labels["iter"])) not in (1, iterations):
        raise InputError(
            f"{place}: {slot} has {count} iterations, and other slots {iterations}. Give 1 or {iterations}."
        )
