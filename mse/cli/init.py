"""The `mse init` command."""

from pathlib import Path
from typing import Annotated

import typer

import mse


def init(
    example: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]", help="Leave it out to list them.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="By default, the example's name.")] = None,
    catch: Annotated[Path | None, typer.Option(metavar="FILE", help="Your catch table, in place of EXAMPLE.")] = None,
    indices: Annotated[Path | None, typer.Option(metavar="FILE", help="Your abundance indices.")] = None,
    index_se: Annotated[Path | None, typer.Option(metavar="FILE", help="Their standard errors, if any.")] = None,
) -> None:
    """Copy a commented example, or write a study around your own files.

    For the second: mse init DIR --catch FILE --indices FILE. A sheet is named as book.xlsx#Catch.
    """
    from mse.jobs.init import list_examples

    if catch or indices or index_se:
        if not (catch and indices and example) or folder:
            raise mse.InputError("To start from your own files, write: mse init DIR --catch FILE --indices FILE")
        path = mse.draft_study(example, catch=catch, indices=indices, index_se=index_se)
        print(f"Wrote {path}. Go through its lines marked CHECK, and then run: mse check {path}")
    elif example is None:
        print("\n".join(f"{name:20} {summary}" for name, summary in list_examples().items()))
    else:
        print(f"Wrote {mse.init_study(example, folder or example)}")
