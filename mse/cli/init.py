"""The `mse init` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

import mse


def _option(help_text: str, *names: str, metavar: str = "FILE") -> Any:
    return typer.Option(*names, metavar=metavar, help=help_text)


def init(
    example: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]", help="Leave it out to list them.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="By default, the example's name.")] = None,
    files: Annotated[
        list[str] | None,
        _option("A file or folder of your own, in place of EXAMPLE. Repeat it for each.", "--from", metavar="PATH"),
    ] = None,
    catch: Annotated[str | None, _option("Your catch table, if --from cannot tell what it is.")] = None,
    indices: Annotated[str | None, _option("Your abundance indices, likewise.")] = None,
    index_se: Annotated[str | None, _option("The standard errors of their logs, likewise.")] = None,
    stock: Annotated[str | None, _option("The stock to read in a table of many.", metavar="NAME")] = None,
    objects: Annotated[
        list[str] | None, _option("An object to read in a file from R. Repeat it for each.", "--object", metavar="NAME")
    ] = None,
    catch_columns: Annotated[list[str] | None, _option("The columns to add up as the catch.", metavar="A,B")] = None,
    index_columns: Annotated[list[str] | None, _option("The columns to read as indices.", metavar="A,B")] = None,
    zero_is_missing: Annotated[
        bool, typer.Option("--zero-is-missing", help="Read an index of zero or less as no observation.")
    ] = False,
    decimal: Annotated[str | None, _option("The decimal mark, if it is in doubt.", metavar="point|comma")] = None,
) -> None:
    """Copy a commented example, or write a study around your own files.

    For the second: mse init DIR --from PATH. It reads tables of catch and indices (text or workbooks), the layouts of
    JABBA, SPiCT and CMSY, FLR's stocks and indices, and R's .RData, .rda and .rds files.
    A sheet is named as book.xlsx#Catch.
    """
    from mse.jobs.init import list_examples

    has_files = files or catch or indices or index_se
    if has_files or stock or objects or catch_columns or index_columns or zero_is_missing or decimal:
        if not (has_files and example) or folder:
            raise mse.InputError("To start from your own files, write: mse init DIR --from PATH")
        path = mse.draft_study(
            example,
            files=files or (),
            catch=catch,
            indices=indices,
            index_se=index_se,
            stock=stock,
            objects=objects or (),
            catch_columns=catch_columns or (),
            index_columns=index_columns or (),
            zero_is_missing=zero_is_missing,
            decimal=decimal,
            progress=True,
        )
        print(f"Wrote {path}. Go through its lines marked CHECK, and then run: mse check {path}")
    elif example is None:
        print("\n".join(f"{name:20} {summary}" for name, summary in list_examples().items()))
    else:
        print(f"Wrote {mse.init_study(example, folder or example)}")
