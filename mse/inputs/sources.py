"""The settings with which a study names a table or a Python function."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.inputs.fields import Name, OneOf, Settings, Years


class ErrorColumns(Settings):
    """The column that holds the observation error of an index. The key that you use says what kind of error it is.

    Name one column, as in `{cv: NAME}`, or name the two bounds of an interval with `lower` and `upper`.
    """

    log_se: Name | None = None
    """The column that holds the standard error of the logarithm of the index. This is the form that JABBA uses."""
    se: Name | None = None
    """The column that holds the standard error, in the same units as the index."""
    cv: Name | None = None
    """The column that holds the coefficient of variation (CV) as a proportion, so that 0.2 means 20%."""
    cv_percent: Name | None = None
    """The column that holds the coefficient of variation (CV) as a percentage, so that 20 means 20%."""
    log_variance: Name | None = None
    """The column that holds the variance of the logarithm of the index."""
    variance: Name | None = None
    """The column that holds the variance of the index itself."""
    lower: Name | None = None
    """The column that holds the lower bound of a confidence interval for the index."""
    upper: Name | None = None
    """The column that holds the upper bound of that interval."""
    level: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """The confidence level of the interval from `lower` to `upper`. The value 0.95 means a 95% interval."""

    @property
    def columns(self) -> dict[str, str]:
        """The name of each column that was given, by the kind of error that it holds."""
        return self.model_dump(exclude_none=True, exclude={"level"})

    @model_validator(mode="after")
    def _is_one_column_or_an_interval(self) -> Self:
        given = set(self.columns)
        bounds = {"lower", "upper"}
        is_one_column = len(given) == 1 and given.isdisjoint(bounds)
        if not (is_one_column or given == bounds):
            raise ValueError("give one column, as in {cv: NAME}, or both lower and upper.")
        return self


class TableSource(Settings):
    """A table in a file, with options that say how to read it. If you need no options, give only the path."""

    file: str
    """The path of the file. It may be a text file (CSV, TSV, or columns separated by spaces), a workbook (.xlsx, .xls
    or .ods), or a file saved from R (.RData, .rda or .rds)."""
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """The names of the columns to read. By default, the columns are chosen from their headings and values. For a long
    table, which has one row for each value, you may name the column of values, the series to read, or both."""
    errors: dict[Name, ErrorColumns] = {}
    """For each index, the columns of the same table that hold its observation error. Use this only for indices."""
    zero_is_missing: bool = False
    """If this is true, a value of zero or less means that there was no observation. Use this only for indices."""
    sheet: Annotated[str | int | None, OneOf("the name or number of a sheet")] = None
    """The name or number of the sheet to read. You need it only if several sheets of a workbook hold tables."""
    object: Name | None = None
    """The object to read from a file saved from R, such as `stock` or `pol$hake`. You need it only if the file has
    several objects that could be the table."""
    stock: Annotated[str | int | None, OneOf("the name of a stock")] = None
    """The stock to read from a table that holds several stocks, as the input table of CMSY does."""
    years: Years | None = None
    """The years to read. By default, all years are read."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. You need it only if the numbers in the file could be read with either mark."""
    encoding: str | None = None
    """The character encoding of a text file, such as cp1251 or cp932. You need it only if the file is in neither
    Unicode nor the Western European encoding."""


Source = Annotated[str | TableSource, OneOf("the path of a file, or {file: ..., columns: [...]}")]
Sources = Annotated[
    str | TableSource | Annotated[list[Source], Field(min_length=1)],
    OneOf("the path of a file, or {file: ..., columns: [...]}, or a list of these"),
]


def in_full(sources: Sources | None) -> list[TableSource]:
    """The sources as a list, with a `TableSource` for each that was given only as a path."""
    if not sources:
        return []
    listed = sources if isinstance(sources, list) else [sources]
    return [TableSource(file=source) if isinstance(source, str) else source for source in listed]


class PythonFunction(Settings):
    """A Python function that you have written."""

    function: str
    """Where the function is, written as `file.py:name` or `package.module:name`. If you load the study from Python,
    you may give the function itself."""
    parameters: dict[str, Any] = {}
    """These values are passed to the function as keyword arguments."""
