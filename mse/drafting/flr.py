"""Recognises FLR's objects: an FLStock, as a table or in a file from R, and indices in a file from R."""

import shlex
from pathlib import Path

import numpy as np

from mse.drafting.offers import Choices, Offer
from mse.errors import InputError
from mse.inputs.flstock import AssessmentFile, read_assessment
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

Indices = dict[str, SurveyIndex]


def offers(path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    if is_r_file(content):
        return _from_r(read_objects(content, path), path, choices, notices)
    return _from_table(content, path, choices, notices)


def without_repeats(offers: list[Offer], notices: Notices) -> list[Offer]:
    """A folder may hold one stock twice, as saved by R and as exported to a table."""
    stocks = [offer for offer in offers if offer.role == "assessment"]
    if len(stocks) < 2:
        return offers
    first, *others = (read_assessment(Path(offer.source.file), offer.source, Notices()) for offer in stocks)
    repeats = [offer for offer, other in zip(stocks[1:], others, strict=True) if _is_same_stock(first, other)]
    for offer in repeats:
        notices.note(f"{offer.source.file} is left out, as it holds the same stock as {stocks[0].source.file}.")
    return [offer for offer in offers if not any(offer is repeat for repeat in repeats)]


def _is_same_stock(first: AssessmentFile, second: AssessmentFile) -> bool:
    arrays = zip(first.assessment, second.assessment, strict=True)
    has_same_values = all(a.shape == b.shape and np.allclose(a, b, rtol=1e-9, atol=0) for a, b in arrays)
    return has_same_values and (first.years, first.ages) == (second.years, second.ages)


def indices_by_object(objects: dict[str, RValue]) -> dict[str, Indices]:
    return {name: survey_indices(value, name) for name, value in walk(objects, holds_indices)}


def _from_table(content: bytes, path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    source = TableSource(file=str(path))
    try:
        table = read_long_table(content, path, source, Notices())
    except InputError:
        if b"stock.n" in content and b"harvest.spwn" in content:
            raise
        return []
    if "index" in table.slot_names and "stock.n" not in table.slot_names:
        raise InputError(
            f"{path}: this is an FLIndex as a table, which has lost its timing and its plus group. "
            'In R, write saveRDS(indices, "indices.rds"), and give that file.'
        )
    if not table.frame["slot"].isin(list(AT_AGE)).any():
        return []
    if names := stock_names(table):
        source = source.model_copy(update={"object": _one_stock(names, path, choices)})
    return [_stock_offer(arranged(table, source), source, notices)]


def _from_r(objects: dict[str, RValue], path: Path, choices: Choices, notices: Notices) -> list[Offer]:
    stocks = stocks_among(objects)
    indices = indices_by_object(objects)
    names_other_object = any(wanted.partition("$")[0] in objects for wanted in choices.objects)
    if names_other_object and not _chosen([*stocks, *indices], choices):
        return []

    def source_of(name: str) -> TableSource:
        # The lone object of an .rds file goes by the file's name, which may change.
        is_lone = path.suffix.casefold() == ".rds" and name == path.stem
        return TableSource(file=str(path), object=None if is_lone else name)

    offered = []
    last_year = None
    if stocks:
        name = _one_stock(list(stocks), path, choices)
        offered.append(
            _stock_offer(slots_of_object(stocks[name], f"{path}, object '{name}'"), source_of(name), notices)
        )
        last_year = max(offered[0].source.years or [])
    for name in _index_objects(indices, len(stocks), path, choices, notices):
        offered += _index_offers(indices[name], source_of(name), last_year, choices, notices)
    return offered


def _chosen(names: list[str], choices: Choices) -> list[str]:
    return [name for name in names if any(name in matching(names, wanted) for wanted in choices.objects)]


def _flags(names: list[str]) -> str:
    """Quoted, as a shell would take the $ of a list's member for a variable."""
    return ", ".join(f"--object {shlex.quote(name)}" for name in names)


def _one_stock(names: list[str], path: Path, choices: Choices) -> str:
    candidates = _chosen(names, choices) or names
    if len(candidates) > 1:
        raise InputError(f"{path}: this holds several FLStocks. Choose with one of: {_flags(candidates)}")
    return candidates[0]


def _stock_offer(slots: Slots, source: TableSource, notices: Notices) -> Offer:
    years = complete_years(slots)
    if not years:
        checked_assessment(slots, source, Notices())  # for its message on the first bad cell
        raise InputError(f"{slots.location}: this stock has one year. Give the whole assessment.")
    if left_out := [year for year in slots.years if year not in years]:
        faults = "; ".join(f"{slot} in {spans(bad)}" for slot, bad in incomplete_years(slots).items())
        notices.note(
            f"{slots.location}: the history is {spans(years)}. It leaves out {spans(left_out)}, "
            f"as values are missing or impossible: {faults}."
        )
    return Offer("assessment", source.model_copy(update={"years": list(years)}))


def _index_objects(
    indices: dict[str, Indices], stocks: int, path: Path, choices: Choices, notices: Notices
) -> list[str]:
    chosen = _chosen(list(indices), choices)
    if indices and not chosen and stocks > 1:
        notices.note(
            f"{path}: its indices are left out, as it has several stocks. Add any with: {_flags(list(indices))}"
        )
        return []
    names = chosen or list(indices)
    labels = [label for name in names for label in indices[name]]
    if len(set(labels)) < len(labels):
        raise InputError(f"{path}: several objects hold an index of the same name. Choose from: {_flags(names)}")
    return names


def _index_offers(
    indices: Indices, source: TableSource, last_year: int | None, choices: Choices, notices: Notices
) -> list[Offer]:
    """`last_year` is that of the stock, if it is in the same file."""
    columns = []
    years: set[int] = set()
    for name in [name for name in indices if name in choices.index_columns] or indices:
        index = indices[name]
        total = index.total().loc[:last_year]
        lead = f"{source.file}: the index '{name}'"
        if total.dropna().empty:
            notices.note(
                f"{lead} has no complete year" + f" up to {last_year}" * bool(last_year) + ", and is left out."
            )
            continue
        columns.append(name)
        years.update(index.at_age.index)
        if len(ages := index.at_age.columns) > 1:
            notices.note(f"{lead} is the sum of its values from {ages[0]} to {ages[-1]}.")
        if partial := total.index[total.isna() & index.at_age.loc[:last_year].notna().any(axis=1)].tolist():
            notices.note(f"{lead} has no value in {spans(partial)}, where some ages are missing or all are zero.")
        if index.iterations > 1:
            notices.note(f"{lead} is the median of its {index.iterations} iterations.")
    if not columns:
        return []
    source = source.model_copy(update={"columns": columns, "zero_is_missing": choices.zero_is_missing})
    if last_year and max(years) > last_year:
        notices.note(f"{source.file}: index values after {last_year}, the last year of the assessment, are left out.")
        source = source.model_copy(update={"years": np.arange(min(years), last_year + 1).tolist()})
    return [Offer("indices", source)]
