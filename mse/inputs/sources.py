"""How a study names a table or a function."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.inputs.fields import Name, OneOf, Settings, Years


class ErrorColumns(Settings):
    """The column that holds the error of an index, under the key that says what it is. Give one, or two bounds."""

    log_se: Name | None = None
    """The standard error of the log of the index, as JABBA takes it."""
    se: Name | None = None
    """The standard error, in the units of the index."""
    cv: Name | None = None
    """The coefficient of variation: 0.2 is 20%."""
    cv_percent: Name | None = None
    """The coefficient of variation: 20 is 20%."""
    log_variance: Name | None = None
    """The variance of the log of the index."""
    variance: Name | None = None
    """The variance of the index itself."""
    lower: Name | None = None
    upper: Name | None = None
    level: Annotated[float, Field(gt=0, lt=1)] = 0.95
    """Of the interval from `lower` to `upper`."""

    @property
    def columns(self) -> dict[str, str]:
        """By their keys."""
        return self.model_dump(exclude_none=True, exclude={"level"})

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = set(self.columns)
        if given != {"lower", "upper"} and (len(given) != 1 or given & {"lower", "upper"}):
            raise ValueError("give one column, as in {cv: NAME}, or both lower and upper.")
        return self


class TableSource(Settings):
    file: str
    """Text (CSV, TSV or separated by spaces), a workbook (.xlsx, .xls, .ods), or R's .RData, .rda or .rds."""
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """Those to read. By default they are chosen by their headings and values. In a long table: the column of values,
    or series, or both."""
    errors: dict[Name, ErrorColumns] = {}
    """For indices: the error of each, from other columns of the same table."""
    zero_is_missing: bool = False
    """For indices: a value of zero or less means that there was no observation."""
    sheet: Annotated[str | int | None, OneOf("the name or number of a sheet")] = None
    """Needed if several sheets of a workbook hold tables."""
    object: Name | None = None
    """The object to read in a file from R, such as `stock` or `pol$hake`. Needed if several could be meant."""
    stock: Annotated[str | int | None, OneOf("the name of a stock")] = None
    """The stock to read in a table that holds several, as CMSY's does."""
    years: Years | None = None
    """The only years to read. By default, all."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed only if the numbers leave it in doubt."""
    encoding: str | None = None
    """Such as cp1251 or cp932. Needed only for a code page other than Western European."""


Source = Annotated[str | TableSource, OneOf("the path of a file, or {file: ..., columns: [...]}")]
Sources = Annotated[
    str | TableSource | Annotated[list[Source], Field(min_length=1)],
    OneOf("the path of a file, or {file: ..., columns: [...]}, or a list of these"),
]


def in_full(sources: Sources | None) -> list[TableSource]:
    given = sources if isinstance(sources, list) else [sources] if sources else []
    return [TableSource(file=source) if isinstance(source, str) else source for source in given]


class PythonFunction(Settings):
    function: str
    """`file.py:name` or `package.module:name`. From Python, the function itself."""
    parameters: dict[str, Any] = {}
    """Passed as keywords."""
