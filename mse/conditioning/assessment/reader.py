"""Reads `data.assessment`: an FLR `FLStock`, or a folder of Lowestoft files."""

from dataclasses import replace

import pandas as pd

from mse.core.data import Data
from mse.inputs.files import Files, blaming
from mse.inputs.flstock import read_assessment
from mse.inputs.sources import Source, in_full


def with_assessment(data: Data, given: Source, files: Files) -> Data:
    """The data with the assessment added. Its catch, at the median of its iterations, becomes the catch table."""
    [source] = in_full(given)
    with blaming(("data", "assessment")):
        stock = read_assessment(files.path(source.file), source, files.problems.notices)
    files.hashes[source.file] = stock.sha256
    years = pd.Index(list(stock.years), name="year")
    catch = pd.DataFrame({"catch": stock.reported_catch}, years)
    estimated_year = stock.years[-1] if stock.lacks_last_catch else None
    return replace(
        data, catch=catch, assessment=stock.assessment, assessed_ages=stock.ages, estimated_catch_year=estimated_year
    )
