"""JABBA-Select's own files, turned into the settings that a study could give in their place."""

import math
import re

import numpy as np

from mse.core.curve_checks import Doubt, check_curve, sexes_of, warn
from mse.core.data import Data
from mse.errors import InputError
from mse.estimators.jabba_select.settings import JabbaSelect, SelectIndex
from mse.inputs.curves import LogisticInLength
from mse.inputs.files import Files
from mse.inputs.problems import Keys, Mistake, require_name
from mse.inputs.tables.grid import Grid
from mse.inputs.tables.headings import folded
from mse.notices import Notices
from operating_models.arrays import Floats

TRUE = {"true", "t", "1", "wahr", "vrai", "verdadero"}
FALSE = {"false", "f", "0", "falsch", "faux", "falso"}
SELEX_ROWS = ("length50", "length95", "dome_start", "dome_cv", "dome_floor")  # as keys of `LogisticInLength`


def with_select_files(keys: Keys, settings: JabbaSelect, data: Data, files: Files) -> JabbaSelect:
    """The checked settings, with the contents of the select and selex files if the study names them."""
    settings = _with_file_contents(keys, settings, data, files)
    _check_names(keys, settings, data)
    _check_life_history(keys, settings)
    warn(_check_curves(keys, settings), files.problems)
    return settings.model_copy(update={"indices": settings.indices or list(settings.series)})


def _with_file_contents(keys: Keys, settings: JabbaSelect, data: Data, files: Files) -> JabbaSelect:
    if not (settings.select_file and settings.selex_file):
        return settings
    notices = files.problems.notices
    selex = files.grid((*keys, "selex_file"), settings.selex_file, ["Parameter"])
    curves = _read_curves(selex, notices)

    select = files.grid((*keys, "select_file"), settings.select_file, ["Selectivity", "Catch", "CPUE"])
    curve_numbers, units, q_groups = select.numbers(["Selectivity", "CPUE.units", "q"]).T
    curve_of_row = _curve_names(select, curve_numbers, list(curves))
    fleet_rows = _matched_rows(select, "Catch", list(data.catch), keys, notices)
    fleets = {fleet: curve_of_row[row] for fleet, row in fleet_rows.items()}
    series = {}
    for name, row in _matched_rows(select, "CPUE", list(data.indices), keys, notices).items():
        if units[row] not in (0, 1) or np.isnan(q_groups[row]):
            raise select.error(row, "CPUE.units", "give 1 for weight or 0 for numbers, and a group under q.")
        series[name] = SelectIndex(
            selectivity=curve_of_row[row], measures="biomass" if units[row] else "numbers", q_group=int(q_groups[row])
        )
    return settings.model_copy(update={"selectivities": curves, "fleets": fleets, "series": series})


def _read_curves(selex: Grid, notices: Notices) -> dict[str, LogisticInLength]:
    """The curves of the selex file, by their headings. A blank cell takes its default."""
    headings = [name for name in selex.header if name != selex.column("Parameter")]
    names = selex.without_notes(headings, notices)
    values = selex.numbers(names)
    _check_curve_order(selex, names)
    if len(values) != len(SELEX_ROWS):
        raise selex.error(0, "Parameter", "give five rows: L50, L95, and the start, CV and floor of the descent.")
    curves = {}
    for name, column in zip(names, values.T.tolist(), strict=True):
        given = {key: value for key, value in zip(SELEX_ROWS, column, strict=True) if not math.isnan(value)}
        try:
            curves[name] = LogisticInLength(**given)
        except ValueError:
            raise selex.error(0, name, "give two different lengths above zero, and a floor from 0 to 1.") from None
    return curves


def _check_curve_order(selex: Grid, names: list[str]) -> None:
    """The select file refers to a curve by its column, so headings such as S2, S1 would mislead."""
    endings = [re.search(r"\d+$", name) for name in names]
    numbers = [ending[0] for ending in endings if ending]
    in_order = [str(i + 1) for i in range(len(names))]
    if numbers != in_order and sorted(numbers) == sorted(in_order):
        raise InputError(
            f"{selex.location}: curves are numbered by position, and these are {', '.join(names)}. "
            "Put the columns in the order of their numbers."
        )


def _curve_names(select: Grid, curve_numbers: Floats, names: list[str]) -> list[str]:
    """The name of the curve in each row of the select file, which numbers the curves from 1."""
    for row, number in enumerate(curve_numbers.tolist()):
        if number not in range(1, len(names) + 1):
            raise select.error(row, "Selectivity", f"give the number of a curve of the selex file, 1 to {len(names)}.")
    return [names[int(number) - 1] for number in curve_numbers]


def _matched_rows(select: Grid, flag: str, columns: list[str], keys: Keys, notices: Notices) -> dict[str, int]:
    """The row of the select file for each column of the data. The rows that are TRUE under `flag` go in order."""
    rows = _true_rows(select, flag)
    names = [select.texts("Fleet")[row] if select.find("Fleet") else f"row {select.rows[row].number}" for row in rows]
    folded_names = [folded(name) for name in names]
    folded_columns = [folded(column) for column in columns]
    is_reordered = any(
        name in folded_columns and folded_columns.index(name) != i for i, name in enumerate(folded_names)
    )
    if len(rows) != len(columns) or is_reordered:
        table = "catch" if flag == "Catch" else "index"
        raise Mistake(
            (*keys, "select_file"),
            f"{select.location} has {flag} = TRUE for {', '.join(names) or 'no row'}, but the "
            f"{table} table has the columns {', '.join(columns) or 'none'}. "
            "Give one row for each column, in the same order.",
        )
    if folded_names != folded_columns:
        notices.note(f"{select.location}: {', '.join(names)} are matched by order to {', '.join(columns)}.")
    return dict(zip(columns, rows, strict=True))


def _true_rows(select: Grid, flag: str) -> list[int]:
    rows = []
    for row, text in enumerate(select.texts(flag)):
        if text.casefold() in TRUE:
            rows.append(row)
        elif text.casefold() not in FALSE:
            raise select.error(row, flag, "write TRUE or FALSE.")
    return rows


def _check_names(keys: Keys, settings: JabbaSelect, data: Data) -> None:
    """Every fleet and every fitted index must have a selectivity that exists."""
    for fleet in data.catch:
        if fleet not in settings.fleets:
            raise Mistake((*keys, "fleets"), f"the catch has a column '{fleet}'. Give the selectivity of that fleet.")
    for fleet, curve in settings.fleets.items():
        require_name((*keys, "fleets", fleet), fleet, data.catch, "a column of the catch")
        require_name((*keys, "fleets", fleet), curve, settings.selectivities, "a selectivity")
    for name, index in settings.series.items():
        require_name((*keys, "series", name), index.selectivity, settings.selectivities, "a selectivity")
    for i, name in enumerate(settings.indices or []):
        require_name((*keys, "indices", i), name, settings.series, "one of the series")


def _check_life_history(keys: Keys, settings: JabbaSelect) -> None:
    life = settings.life_history
    ages = np.arange(life.max_age + 1.0)
    longest = max(growth.lengths(ages).max() for growth in (life.growth, life.male_growth) if growth)
    for name, curve in settings.selectivities.items():
        if not longest / 100 < curve.length50 < longest:
            message = f"selectivity '{name}' has a length50 of {curve.length50:g}, and fish grow to {longest:.4g}."
            raise Mistake(
                (*keys, "life_history", "growth"), f"{message} Give selectivity and growth in the same units."
            )
    maturity = life.maturity.at(ages, life.growth.lengths(ages))
    if maturity.max() < 0.5:
        raise Mistake(
            (*keys, "life_history", "maturity"),
            "fish do not mature by the maximum age. Check the maturity and the maximum age.",
        )
    median_steepness = life.steepness if isinstance(life.steepness, float) else float(life.steepness.quantile(0.5))
    if not 0.2 < median_steepness <= 1:
        raise Mistake((*keys, "life_history", "steepness"), "give a steepness above 0.2 and at most 1.")


def _check_curves(keys: Keys, settings: JabbaSelect) -> list[Doubt]:
    life = settings.life_history
    sexes = sexes_of(np.arange(life.max_age + 1.0), life.growth, life.male_growth)
    doubts = check_curve((*keys, "life_history", "maturity"), life.maturity, sexes[:1])
    source = "selex_file" if settings.selex_file else "selectivities"
    for name, curve in settings.selectivities.items():
        doubts += check_curve((*keys, source, name), curve, sexes)
    return doubts
