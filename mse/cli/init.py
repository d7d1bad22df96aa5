"""The `mse init` command, which shares no options with the other commands."""

from pathlib import Path
from typing import Annotated

import typer

import mse


def init(
    example: Annotated[
        str | None,
        typer.Argument(metavar="[EXAMPLE]", help="The name of the example to copy. Leave it out to list the examples."),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="The folder to write to. The default is the name of the example."),
    ] = None,
    files: Annotated[
        list[str] | None,
        typer.Option(
            "--from",
            metavar="PATH",
            help="A file of your data, or a folder of such files, to use in place of an example. "
            "Repeat this option for each one.",
        ),
    ] = None,
    catch: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your table of catch. Use this if --from does not recognise it.")
    ] = None,
    indices: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Your table of abundance indices. Use this if --from does not recognise it."),
    ] = None,
    index_se: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Your table of the standard errors of the log indices. Use this if --from does not recognise it.",
        ),
    ] = None,
    stock: Annotated[
        str | None, typer.Option(metavar="NAME", help="The stock to read, in a table that holds several stocks.")
    ] = None,
    objects: Annotated[
        list[str] | None,
        typer.Option(
            "--object",
            metavar="NAME",
            help="An object to read from a file that was saved in R. Repeat this option for each one.",
        ),
    ] = None,
    catch_columns: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The columns to add up as the catch. Put commas between their names."),
    ] = None,
    index_columns: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The columns to read as abundance indices. Put commas between their names."),
    ] = None,
    zero_is_missing: Annotated[
        bool, typer.Option("--zero-is-missing", help="Read an index value of zero or less as a missing observation.")
    ] = False,
    decimal: Annotated[
        str | None,
        typer.Option(
            metavar="point|comma",
            help="The decimal mark in your files. You need this only if their numbers could be read with either mark.",
        ),
    ] = None,
) -> None:
    """Start a study from an example, or from your own data.

    To copy an example and its data, write "mse init EXAMPLE DIR". To list the examples, write "mse init" alone.

    To start from your own data, write "mse init DIR --from PATH". This copies your files, and writes a first study for
    them in which each guess is marked CHECK. It reads tables of catch and abundance indices from text files and
    workbooks, including the input tables of JABBA, SPiCT and CMSY. It also reads the stocks and indices of FLR, and
    files saved in R (.RData, .rda and .rds). To name one sheet of a workbook, write book.xlsx#Catch.

    If PATH is a run of Stock Synthesis, or a folder of such runs, those runs become the operating model.

    In both cases, the study is written to DIR/study.yaml, with comments that explain it. No file is overwritten.
    """
    from mse.jobs.init import list_examples

    has_files = any([files, catch, indices, index_se])
    has_choices = any([stock, objects, catch_columns, index_columns, zero_is_missing, decimal])
    if has_files or has_choices:
        draft_folder = example  # no example is named, so the only argument is the folder
        if not has_files or not draft_folder or folder:
            raise mse.InputError("To start from your own files, write: mse init DIR --from PATH")
        path = mse.draft_study(
            draft_folder,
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
        for name, summary in list_examples().items():
            print(f"{name:20} {summary}")
    else:
        print(f"Wrote {mse.init_study(example, folder or example)}")
