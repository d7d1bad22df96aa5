"""How a study names a table or a function."""

from typing import Annotated, Any, Literal

from pydantic import Field

from mse.study.fields import Name, OneOf, Settings, Years


class TableSource(Settings):
    file: str
    """Text (CSV, TSV or separated by spaces), a workbook (.xlsx, .xls, .ods), or R's .RData, .rda or .rds."""
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """Those to read. By default, all. In a long table: the column of values, or series, or both."""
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


class PythonFunction(Settings):
    function: str
    """`file.py:name` or `package.module:name`. From Python, the function itself."""
    parameters: dict[str, Any] = {}
    """Passed as keywords."""
