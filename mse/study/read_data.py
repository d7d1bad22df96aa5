"""Reads and checks the tables that a study names under `data`."""

from dataclasses import replace

import pandas as pd

from mse.conditioning.assessment.reader import with_assessment
from mse.conditioning.base import Edit
from mse.core.data import Data
from mse.inputs.files import Files
from mse.inputs.problems import Mistake
from mse.inputs.tables.keyed import Table
from mse.study.forecast_table import forecast_table
from mse.study.length_data import read_lengths
from mse.study.series_checks import compare_years, no_gaps
from mse.study.series_data import SeriesTable, read_catch, read_indices
from mse.study.study_file import StudyFile


def read_data(settings: StudyFile, files: Files) -> Data:
    """Mistakes are gathered in `files.problems`, and a table that has one is left empty."""
    problems = files.problems
    sources = settings.data
    data = Data(hashes=files.hashes)
    catch_tables: list[SeriesTable] = []
    with problems.caught():
        if sources.assessment is not None:
            if sources.catch:
                raise Mistake(("data", "assessment"), "an assessment has its own catch. Remove data.catch.")
            data = with_assessment(data, sources.assessment, files)
        elif sources.catch is not None:
            catch, catch_tables = read_catch(settings, files)
            data = replace(data, catch=catch)
    with problems.caught():
        if sources.indices is not None:
            indices, index_se = read_indices(settings, files, catch_tables)
            data = replace(data, indices=indices, index_se=index_se)
        elif sources.index_se is not None:
            raise Mistake(
                ("data", "index_se"), "there are no indices for these standard errors to belong to. Give data.indices."
            )
    with problems.caught():
        if sources.lengths is not None:
            data = replace(data, lengths=read_lengths(sources.lengths, files))
    with problems.caught():
        if sources.at_age is not None:
            data = replace(data, at_age=_at_age(files.table(("data", "at_age"), sources.at_age, "age")))
    with problems.caught():
        if sources.forecast is not None:
            data = replace(data, forecast=forecast_table(files.table(("data", "forecast"), sources.forecast, "age")))
    if settings.operating_model and not problems.messages:
        with problems.caught():
            data = settings.operating_model.with_own_data(data, files, _all_edits(settings))
    if not (data.catch.empty or data.indices.empty):
        compare_years(data.catch, data.indices, problems.notices)
    return data


def _all_edits(settings: StudyFile) -> list[Edit]:
    """Every value that some cell or scenario puts into the operating model."""
    edits = []
    for key, axis in settings.reference_set.items():
        levels = [level for level, share in enumerate(axis.shares) if share > 0]
        edits += [Edit(key, axis.values[level], ("reference_set", key, "values", level)) for level in levels]
    for scenario, replaced in settings.robustness.items():
        edits += [Edit(key, value, ("robustness", scenario, key)) for key, value in replaced.items()]
    return edits


def _at_age(table: Table) -> pd.DataFrame:
    no_gaps(table, "ages", "")
    table.refuse_where(table.frame < 0, "the value at age {key} is negative ({value}). Give zero or more.")
    return table.frame
