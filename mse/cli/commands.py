"""The subcommands of `mse`. The docstring of each is its `--help` text.

Keep the first sentence of a docstring under 66 characters, or the list of commands cuts it short.
"""

import time
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.console import print_lines
from mse.cli.exits import until_ctrl_c
from mse.cli.init import init
from mse.cli.options import SetOption, SharedOptions, StudyArgument, WorkersOption, parse_overrides, shared_options
from mse.notices import as_cautions, note, warning
from mse.progress import Progress, print_notice

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(is_requested: bool) -> None:
    if is_requested:
        print(f"fishmse {mse.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version of fishmse and exit.")
    ] = False,
) -> None:
    """Management strategy evaluation for fisheries.

    This program simulates a fish stock, to test and compare procedures that set the total allowable catch (TAC).

    To begin, copy an example with "mse init compare DIR", where DIR is a new folder. To start from your own data, use
    "mse init DIR --from FILE". Then run the study with "mse run DIR/study.yaml".
    Add --help to any command to see what it does and what it writes.
    """


app.command()(init)


@app.command()
@shared_options()
def check(options: SharedOptions) -> None:
    """Check a study, and show how it was understood.

    This command prints a summary of the data and the design, and the calendar of decisions on the total allowable
    catch (TAC). It draws the data in check.html. Nothing is simulated.
    """
    study = options.load_study()
    print(mse.check_study(study))
    try:
        mse.check_study(study, options.folder)
    except mse.InputError as error:
        if options.out:
            raise
        print_notice(note(f"nothing was drawn. {error}"))  # the study is valid, even if its folder cannot be written
    else:
        print()
        options.print_written("check.html")


@app.command()
@shared_options("workers", "scheduler", "quiet")
def run(options: SharedOptions) -> None:
    """Run the whole evaluation, and write the report.

    This command conditions the operating model, tunes the management procedures, and simulates each procedure in every
    scenario. It prints the tuned values, and the first total allowable catch (TAC) of each procedure. It writes the
    simulations to results.nc, and the report to report.html, with its tables and figures beside it.
    """
    from mse.analysis.catches import first_tacs_in_words, stored_outlooks
    from mse.analysis.performance import often_failing
    from mse.results.tuning_summary import summary_lines
    from mse.results.tunings import stored_tunings, tuning_table

    study = options.load_study()
    with options.run_parallel_job(mse.run_study, study) as results:
        if tunings := stored_tunings(results):
            print(tuning_table(tunings).to_string(index=False))
            print_lines(summary_lines(tunings))
        print_lines(first_tacs_in_words(stored_outlooks(results), study.settings))
        for name, share in often_failing(results).items():
            print_notice(warning(f"{name} had a failed fit or no valid TAC in {share:.0%} of its decisions."))
    options.print_written("report.html")


@app.command()
@shared_options("workers", "scheduler", "quiet")
def tune(options: SharedOptions) -> None:
    """Tune the management procedures to their targets.

    For each procedure that has the key "tune", this command finds the value of the tuning parameter that meets each
    target, or the best values of several parameters. It prints these values, any condition that binds, and the first
    total allowable catch (TAC) of each procedure. It writes only tuning.csv and conditions.csv: it does not run the
    robustness scenarios or write the report.
    """
    from mse.results.tunings import TUNING_COLUMNS

    table = options.run_parallel_job(mse.tune_study, options.load_study())
    print(table[TUNING_COLUMNS].to_string(index=False))
    print_lines(table.attrs["summary"] + table.attrs["first_tacs"])
    options.print_written("tuning.csv")
    if (options.folder / "results.nc").exists():
        print_notice(note("the other results in that folder are from an earlier run."))


@app.command()
@shared_options("workers", "scheduler", "quiet")
def frontier(options: SharedOptions) -> None:
    """Search for the best settings of a harvest control rule.

    For each procedure that has the key "frontier", this command tries the settings that the key lists, and tunes the
    procedure again with each of them. It compares their catch, stability and risk, and writes frontier.csv and
    frontier.html.
    """
    table = options.run_parallel_job(mse.search_frontier, options.load_study())
    columns = ["procedure", "settings", "value", "catch", "stability", "risk", "allowed", "best"]
    print(table[columns].to_string(index=False, na_rep="", float_format="{:.5g}".format))
    options.print_written("frontier.html")


@app.command()
@shared_options("workers", "quiet")
def equilibrium(options: SharedOptions) -> None:
    """Find FMSY, its range and Fp05 by long simulations.

    This command projects the operating model for many years at each of several values of the fishing mortality (F), as
    EqSim does. It prints the reference points, with F0.1, Fmax and the F at given shares of the spawning biomass per
    recruit. It writes them to equilibrium_points.csv, the yield, spawning biomass and risk at each F to
    equilibrium_by_f.csv, and the figures to equilibrium.html.
    """
    study = options.load_study()
    table = mse.equilibrium_study(study, options.folder, workers=options.workers, progress=options.progress)
    whole = dict.fromkeys(["catch_p50", "landings_p50", "ssb_p50", "ssb_p05"], "{:.6g}".format)
    print(table.to_string(index=False, na_rep="", float_format="{:.4f}".format, formatters=whole))
    options.print_written("equilibrium.html")


@app.command()
def report(
    results: Annotated[Path, typer.Argument(metavar="DIR", help='A folder that "mse run" has written.')],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder to write to. The default is the folder of the results."),
    ] = None,
    settings: SetOption = None,
) -> None:
    """Write the report again from the results of an earlier run.

    This command reads results.nc, and writes report.html with its tables and figures. Nothing is simulated, so --set
    can change only the name of the study, its performance statistics, the comparison, and the language and labels.
    """
    print(f"Wrote {mse.write_report(results, out, parse_overrides(settings))}")


@app.command()
def serve(
    study: StudyArgument,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port to listen on. The default is any free port.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Print the address, but do not open it.")] = False,
    settings: SetOption = None,
    workers: WorkersOption = None,
) -> None:
    """Open a live page that retunes a procedure as you change it.

    This command conditions the operating model once, and serves a page to this computer only. On the page you can
    change a target, a parameter, the limits or the interval, pin the candidates that you like, and save them as a
    study file. Press Ctrl-C to stop.
    """
    from mse.web.server import serving
    from mse.workers import Workers, available_cores

    pool = Workers(count=available_cores() if workers is None else workers, progress=Progress(visible=True))
    with until_ctrl_c(), serving(SharedOptions(study, settings=settings).load_study(), study, pool, port) as address:
        print(f"The live page is at {address}\nPress Ctrl-C to stop.", flush=True)
        if not no_browser:
            webbrowser.open(address)
        while True:
            time.sleep(0.2)


@app.command()
@shared_options("quiet")
def advise(
    options: SharedOptions,
    results: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help='The folder of an earlier "mse run", from which to take the tuned values.'),
    ] = None,
    procedure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Apply only this procedure. The default is all that can give advice."),
    ] = None,
) -> None:
    """Calculate the next total allowable catch (TAC).

    This command applies the management procedures to the real data. It writes the TACs to advice.csv, and an advice
    sheet to advice.html and advice.docx. With --results, it also compares any new data with the simulations of that
    run, in exceptional.csv.
    """
    study = options.load_study(for_advice=True)
    table = mse.advise_study(study, options.folder, results=results, procedure=procedure, progress=options.progress)
    already_printed = as_cautions(study.notices)
    for caution in table.attrs["cautions"]:
        if caution not in already_printed:
            print_notice(warning(caution))
    print(table.to_string(index=False, float_format="{:.6g}".format))
    options.print_written("advice.html")


@app.command()
@shared_options("workers", "quiet")
def fit(
    options: SharedOptions,
    estimator: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fit only this estimator. The default is to fit them all.")
    ] = None,
) -> None:
    """Fit the estimators (assessment models) to the real data.

    This command prints the estimates and the current status of the stock. It writes the diagnostics to fit.html, and
    the numbers to estimates.csv and residuals.csv. Where they apply, it also writes draws-NAME.nc, projections.csv,
    catch_check.csv and equilibrium.csv.
    """
    study = options.load_study()
    table = mse.fit_study(
        study, options.folder, estimator=estimator, workers=options.workers, progress=options.progress
    )
    without_time_series = table[table.year.isna()].dropna(axis=1, how="all")
    print(without_time_series.to_string(index=False, na_rep="", float_format="{:.6g}".format))
    print_lines(table.attrs["status"])
    options.print_written("fit.html")


@app.command()
@shared_options("quiet")
def prior(options: SharedOptions) -> None:
    """Build prior distributions from life history.

    This command builds the priors that the study lists under "priors". It writes a summary to priors.csv, the draws of
    each prior to prior-NAME.csv, and the number of draws that each filter removed to filters.csv. It shows the
    distributions in priors.html.
    """
    table = mse.build_priors(options.load_study(), options.folder, progress=options.progress)
    print(table.to_string(index=False, na_rep="", float_format="{:.4g}".format))
    options.print_written("priors.html")


@app.command()
@shared_options("workers", "scheduler", "quiet")
def simtest(options: SharedOptions) -> None:
    """Test the estimators on simulated data.

    This command simulates data from the operating model, fits each estimator to them, and compares the estimates with
    the true values. It writes a summary of the errors to errors.csv, each fit to fits.csv, and a report to
    simtest.html. The numbers behind the figures are in further CSV files.
    """
    table = options.run_parallel_job(mse.simtest_study, options.load_study())
    columns = ["converged", "median_error", "median_abs_error", "coverage_95"]
    means = table.groupby(["quantity", "estimator"])[columns].mean()
    print("Means over cells:")
    print(means.round(3).to_string())
    options.print_written("simtest.html")
