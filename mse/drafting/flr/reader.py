"""Finds the FLStock and the survey indices in a file."""

from pathlib import Path

from mse.drafting.offers import Choices, Offer, Role, with_role
from mse.errors import InputError
from mse.inputs.columns.verdict import flag
from mse.inputs.flstock import from_at_age
from mse.inputs.flstock.checks import checked_assessment, complete_years, incomplete_years
from mse.inputs.flstock.choice import matching
from mse.inputs.flstock.from_r import slots_of_object, stocks_among
from mse.inputs.flstock.from_table import arranged, stock_names
from mse.inputs.flstock.long_table import read_long_table
from mse.inputs.flstock.slots import AT_AGE, Slots
from mse.inputs.sources import TableSource
from mse.inputs.tables.flr_objects import SurveyIndex, holds_indices, survey_indices
from mse.inputs.tables.r_objects import RValue, is_r_file, read_objects, walk
from mse.inputs.tables.years import spans
from mse.inputs.text import MAX_TABLE_MEGABYTES, read_bytes
from mse.notices import Notices

Indices = dict[str, SurveyIndex]  # by the name of each index


def offers(path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    """Offer the FLStock in a file, and any survey indices."""
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    if is_r_file(content):
        return _offers_from_r(read_objects(content, path), path, choices, notices)
    if from_at_age.recognises(content):
        source = TableSource(file=str(path))
        return [stock_offer(from_at_age.read(content, path, source, notices), source, notices)]
    return _offers_from_table(content, path, choices, notices)


def offers_in_roles(source: TableSource, roles: list[Role], choices: Choices, notices: Notices) -> list[Offer]:
    """Offer the survey indices in a file that is given only with --indices."""
    if roles != ["indices"] or source.sheet is not None:
        return []
    return with_role(offers(Path(source.file), choices, notices), "indices")


def indices_by_object(objects: dict[str, RValue]) -> dict[str, Indices]:
    """Return the survey indices in each of the R objects that hold any."""
    return {name: survey_indices(value, name) for name, value in walk(objects, holds_indices)}


def _offers_from_table(content: bytes, path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    """Offer the stock in a long table, such as FLR's `as.data.frame` makes."""
    source = TableSource(file=str(path))
    try:
        table = read_long_table(content, path, source, Notices())
    except InputError:
        seems_to_be_a_stock = b"stock.n" in content and b"harvest.spwn" in content
        if seems_to_be_a_stock:
            raise
        return []
    if "index" in table.slot_names and "stock.n" not in table.slot_names:
        raise InputError(
            f"{path}: this file holds an FLIndex as a table, which has lost its timing and its plus group. "
            'In R, write saveRDS(indices, "indices.rds"), and give that file.'
        )
    if not table.frame["slot"].isin(list(AT_AGE)).any():
        return []
    if names := stock_names(table):
        source = source.model_copy(update={"object": _choose_stock(names, path, choices)})
    return [stock_offer(arranged(table, source, Notices()), source, notices)]


def _offers_from_r(objects: dict[str, RValue], path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    stocks = stocks_among(objects)
    indices = indices_by_object(objects)
    is_any_object_chosen = any(choice.partition("$")[0] in objects for choice in choices.objects)
    if is_any_object_chosen and not _chosen([*stocks, *indices], choices):
        return []  # the user has chosen something else in this file, such as a data frame

    file_offers = []
    last_stock_year = None
    if stocks:
        name = _choose_stock(list(stocks), path, choices)
        slots = slots_of_object(stocks[name], f"{path}, object '{name}'")
        offer = stock_offer(slots, _object_source(path, name), notices)
        file_offers.append(offer)
        last_stock_year = max(offer.source.years or [])
    for name in _choose_index_objects(indices, len(stocks), path, choices, notices):
        file_offers += index_offers(indices[name], _object_source(path, name), last_stock_year, choices, notices)
    return file_offers


def _object_source(path: Path, name: str) -> TableSource:
    """Name an object in a file. The only object of an .rds file is left unnamed, as it takes the name of the file."""
    is_only_object = path.suffix.casefold() == ".rds" and name == path.stem
    return TableSource(file=str(path), object=None if is_only_object else name)


def _chosen(names: list[str], choices: Choices) -> list[str]:
    """Return the names that the user has chosen with --object."""
    return [name for name in names if any(name in matching(names, choice) for choice in choices.objects)]


def _object_flags(names: list[str]) -> str:
    return ", ".join(flag("--object", name) for name in names)


def _choose_stock(names: list[str], path: Path, choices: Choices) -> str:
    """Return the stock that the user has chosen, or else the only one."""
    candidates = _chosen(names, choices) or names
    if len(candidates) > 1:
        raise InputError(f"{path}: this file holds several FLStocks. Choose with one of: {_object_flags(candidates)}")
    return candidates[0]


def stock_offer(slots: Slots, source: TableSource, notices: Notices) -> Offer:
    """Offer a stock for the years in which its values are complete."""
    years = complete_years(slots)
    if not years:
        checked_assessment(slots, source, Notices())  # if a value is bad, this raises an error that names it
        raise InputError(f"{slots.location}: this stock has one year. Give the whole assessment.")
    if left_out := [year for year in slots.years if year not in years]:
        faults = "; ".join(
            f"{slots.files.get(slot, slot)} in {spans(bad_years)}"
            for slot, bad_years in incomplete_years(slots).items()
        )
        notices.note(
            f"{slots.location}: the history is {spans(years)}. It leaves out {spans(left_out)}, "
            f"as values are missing or impossible: {faults}."
        )
    return Offer(role="assessment", source=source.model_copy(update={"years": list(years)}))


def _choose_index_objects(
    indices: dict[str, Indices], stock_count: int, path: Path, choices: Choices, notices: Notices
) -> list[str]:
    """Return the objects that the user has chosen, or else all, unless they could belong to several stocks."""
    all_objects = list(indices)
    chosen_objects = _chosen(all_objects, choices)
    if all_objects and not chosen_objects and stock_count > 1:
        notices.note(
            f"{path}: the indices are left out, as the file has several stocks. "
            f"To add an index, use: {_object_flags(all_objects)}"
        )
        return []
    objects = chosen_objects or all_objects
    index_names: list[str] = []
    for name in objects:
        index_names += indices[name].keys()
    if len(set(index_names)) < len(index_names):
        raise InputError(
            f"{path}: several objects hold an index of the same name. Choose from: {_object_flags(objects)}"
        )
    return objects


def index_offers(
    indices: Indices, source: TableSource, last_stock_year: int | None, choices: Choices, notices: Notices
) -> list[Offer]:
    """Offer the indices of one object. `last_stock_year` is given if the same file holds a stock."""
    chosen_names = [name for name in indices if name in choices.index_columns]
    columns = []
    years: set[int] = set()
    for name in chosen_names or indices:
        index = indices[name]
        subject = f"{source.file}: the index '{name}'"
        if index.total().loc[:last_stock_year].dropna().empty:
            period = f" up to {last_stock_year}" if last_stock_year else ""
            notices.note(f"{subject} has no complete year{period}, and is left out.")
            continue
        columns.append(name)
        years.update(index.at_age.index)
        _note_how_index_is_read(index, subject, last_stock_year, notices)
    if not columns:
        return []
    source = source.model_copy(update={"columns": columns, "zero_is_missing": choices.zero_is_missing})
    if last_stock_year and max(years) > last_stock_year:
        notices.note(
            f"{source.file}: index values after {last_stock_year}, the last year of the assessment, are left out."
        )
        source = source.model_copy(update={"years": list(range(min(years), last_stock_year + 1))})
    return [Offer(role="indices", source=source)]


def _note_how_index_is_read(index: SurveyIndex, subject: str, last_stock_year: int | None, notices: Notices) -> None:
    """Tell the user how an index at age becomes one value for each year. `subject` starts each sentence."""
    ages = index.at_age.columns
    if len(ages) > 1:
        notices.note(f"{subject} is the sum of its values from {ages[0]} to {ages[-1]}.")
    total = index.total().loc[:last_stock_year]
    has_some_ages = index.at_age.loc[:last_stock_year].notna().any(axis=1)
    if partial_years := total.index[total.isna() & has_some_ages].tolist():
        notices.note(f"{subject} has no value in {spans(partial_years)}, where some ages are missing or all are zero.")
    if index.iterations > 1:
        notices.note(f"{subject} is the median of its {index.iterations} iterations.")
