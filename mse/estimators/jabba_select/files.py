"""JABBA-Select's own files, turned into the settings that a study could give in their place."""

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

TRUE, FALSE = {"true", "t", "1", "wahr", "vrai", "verdadero"}, {"false", "f", "0", "falsch", "faux", "falso"}


def with_select_files(keys: Keys, settings: JabbaSelect, data: Data, files: Files) -> JabbaSelect:
    if settings.select_file and settings.selex_file:
        curves = _curves(files.grid((*keys, "selex_file"), settings.selex_file, ["Parameter"]), files.problems.notices)
        grid = files.grid((*keys, "select_file"), settings.select_file, ["Selectivity", "Catch", "CPUE"])
        values, names = grid.numbers(["Selectivity", "CPUE.units", "q"]), list(curves)
        for i in np.flatnonzero(~np.isin(values[:, 0], np.arange(1, len(names) + 1)))[:1]:
            raise grid.error(i, "Selectivity", f"give the number of a curve of the selex file, 1 to {len(names)}.")
        fleets = {
            name: names[int(values[i, 0]) - 1] for name, i in _matched(grid, "Catch", list(data.catch), keys, files)
        }
        series = {}
        for name, i in _matched(grid, "CPUE", list(data.indices), keys, files):
            if values[i, 1] not in (0, 1) or np.isnan(values[i, 2]):
                raise grid.error(i, "CPUE.units", "give 1 for weight or 0 for numbers, and a group under q.")
            own = {"measures": "biomass" if values[i, 1] else "numbers", "q_group": int(values[i, 2])}
            series[name] = SelectIndex.model_validate({"selectivity": names[int(values[i, 0]) - 1], **own})
        settings = settings.model_copy(update={"selectivities": curves, "fleets": fleets, "series": series})
    for fleet in data.catch:
        if fleet not in settings.fleets:
            raise Mistake((*keys, "fleets"), f"the catch has a column '{fleet}'. Give its selectivity.")
    for fleet, curve in settings.fleets.items():
        require_name((*keys, "fleets", fleet), fleet, data.catch, "a column of the catch")
        require_name((*keys, "fleets", fleet), curve, settings.selectivities, "a selectivity")
    for name, index in settings.series.items():
        require_name((*keys, "series", name), index.selectivity, settings.selectivities, "a selectivity")
    for i, name in enumerate(settings.indices or []):
        require_name((*keys, "indices", i), name, settings.series, "one of the series")
    _check_life_history(keys, settings)
    warn(_check_curves(keys, settings), files.problems)
    return settings.model_copy(update={"indices": settings.indices or list(settings.series)})


def _check_life_history(keys: Keys, settings: JabbaSelect) -> None:
    life = settings.life_history
    ages = np.arange(life.max_age + 1.0)
    longest = max(growth.lengths(ages).max() for growth in (life.growth, life.male_growth) if growth)
    for name, curve in settings.selectivities.items():
        if not longest / 100 < curve.length50 < longest:
            message = f"selectivity '{name}' has a length50 of {curve.length50:g}, and fish grow to {longest:.4g}."
            raise Mistake((*keys, "life_history", "growth"), f"{message} Give both in the same units.")
    if life.maturity.at(ages, life.growth.lengths(ages)).max() < 0.5:
        raise Mistake((*keys, "life_history", "maturity"), "fish do not mature by the maximum age. Check both.")
    middle = life.steepness if isinstance(life.steepness, float) else float(life.steepness.quantile(0.5))
    if not 0.2 < middle <= 1:
        raise Mistake((*keys, "life_history", "steepness"), "give a steepness above 0.2 and at most 1.")


def _check_curves(keys: Keys, settings: JabbaSelect) -> list[Doubt]:
    life = settings.life_history
    sexes = sexes_of(np.arange(life.max_age + 1.0), life.growth, life.male_growth)
    doubts = check_curve((*keys, "life_history", "maturity"), life.maturity, sexes[:1])
    source = "selex_file" if settings.selex_file else "selectivities"
    for name, curve in settings.selectivities.items():
        doubts += check_curve((*keys, source, name), curve, sexes)
    return doubts


def _curves(grid: Grid, notices: Notices) -> dict[str, LogisticInLength]:
    names = grid.without_notes([name for name in grid.header if name != grid.column("Parameter")], notices)
    values, curves = grid.numbers(names), {}
    digits = [match[0] for name in names if (match := re.search(r"\d+$", name))]
    if digits != (places := [str(i + 1) for i in range(len(names))]) and sorted(digits) == sorted(places):
        raise InputError(
            f"{grid.location}: curves are numbered by position, and these are {', '.join(names)}. Reorder them."
        )
    if len(values) != 5:
        raise grid.error(0, "Parameter", "give five rows: L50, L95, and the start, CV and floor of the descent.")
    for name, column in zip(names, values.T, strict=True):
        given = {
            key: value
            for key, value in zip(LogisticInLength.model_fields, column.tolist(), strict=True)
            if value == value
        }
        try:
            curves[name] = LogisticInLength(**given)
        except ValueError:
            raise grid.error(0, name, "give two different lengths above zero, and a floor from 0 to 1.") from None
    return curves


def _matched(grid: Grid, flag: str, columns: list[str], keys: Keys, files: Files) -> list[tuple[str, int]]:
    """Each column of the data, with its row: the rows that are TRUE under `flag`, in order."""
    flags = [text.casefold() for text in grid.texts(flag)]
    for i in [i for i, text in enumerate(flags) if text not in TRUE | FALSE][:1]:
        raise grid.error(i, flag, "write TRUE or FALSE.")
    rows = [i for i, text in enumerate(flags) if text in TRUE]
    names = [grid.texts("Fleet")[i] if grid.find("Fleet") else f"row {grid.rows[i].number}" for i in rows]
    known = [*map(folded, columns)]
    moved = any(folded(name) in known and known.index(folded(name)) != i for i, name in enumerate(names))
    if len(rows) != len(columns) or moved:
        raise Mistake(
            (*keys, "select_file"),
            f"{grid.location} has {flag} = TRUE for {', '.join(names) or 'no row'}, but the "
            f"{'catch' if flag == 'Catch' else 'index'} table has the columns {', '.join(columns) or 'none'}. "
            "Give one row for each column, in the same order.",
        )
    if [*map(folded, names)] != known:
        files.problems.notices.note(
            f"{grid.location}: {', '.join(names)} are matched by order to {', '.join(columns)}."
        )
    return list(zip(columns, rows, strict=True))
