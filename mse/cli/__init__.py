"""The `mse` command. Each subcommand is a thin call of the Python API, which it imports only when run."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mse
from mse.cli.console import forgive_encodings
from mse.cli.init import init

if TYPE_CHECKING:
    from mse.study.study import Study

INTERRUPTED, SECONDS_TO_TIDY = 130, 3
app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where to write. By default NAME-results, beside the study file NAME.yaml."),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a value of the study by its dotted key; null removes it."),
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Threads to use. By default, one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fishmse {mse.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Management strategy evaluation. To begin: mse init bluefin-mp1 DIR, then mse run DIR/study.yaml."""


def _overrides(settings: list[str] | None) -> dict[str, object]:
    from mse.inputs.document import parse

    overrides = {}
    for setting in settings or []:
        key, _, text = setting.partition("=")
        if not (key.strip() and text.strip()):
            raise mse.InputError(f"--set {setting}: write KEY=VALUE, as in --set management.interval=2.")
        overrides[key.strip()] = parse(text, f"--set {key}")
    return overrides


def _load(path: Path, settings: list[str] | None, for_advice: bool = False) -> "Study":
    study = mse.load_study(path, _overrides(settings), for_advice=for_advice)
    for notice in study.notices:
        print(notice if notice.is_warning else f"Note: {notice}", file=sys.stderr)
    return study


def _print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def _folder(out: Path | None, study: Path) -> Path:
    return out or study.with_name(f"{study.stem}-results")


app.command()(init)


@app.command()
def check(study: StudyPath, out: Out = None, settings: Set = None) -> None:
    """Validate a study, print its decision calendar, and draw what was read."""
    loaded, folder = _load(study, settings), _folder(out, study)
    print(mse.check_study(loaded))
    try:
        mse.check_study(loaded, folder)
        print(f"\nWrote {folder / 'check.html'}")
    except mse.InputError as error:
        if out:
            raise
        print(f"Note: nothing was drawn. {error}", file=sys.stderr)  # the study is valid all the same


@app.command()
def run(
    study: StudyPath,
    out: Out = None,
    settings: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Condition, tune, run every scenario, and report."""
    from mse.analysis.catches import first_tacs_in_words, stored_outlooks
    from mse.analysis.performance import often_failing
    from mse.results.tunings import stored_tunings, tuning_table

    out = _folder(out, study)
    loaded = _load(study, settings)
    with mse.run_study(loaded, out, workers=workers, scheduler=scheduler, progress=not quiet) as results:
        if tunings := stored_tunings(results):
            print(tuning_table(tunings).to_string(index=False))
        _print_lines(first_tacs_in_words(stored_outlooks(results), loaded.settings.units))
        for name, share in often_failing(results).items():
            print(f"Warning: {name} had a failed fit or no valid TAC in {share:.0%} of its decisions.", file=sys.stderr)
    print(f"Wrote {out / 'report.html'}")


@app.command()
def tune(
    study: StudyPath,
    out: Out = None,
    settings: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Tune the procedures, and write tuning.csv alone."""
    from mse.results.tunings import TUNING_COLUMNS

    out = _folder(out, study)
    table = mse.tune_study(_load(study, settings), out, workers=workers, scheduler=scheduler, progress=not quiet)
    print(table[TUNING_COLUMNS].to_string(index=False))
    _print_lines(table.attrs["first_tacs"])
    print(f"Wrote {out / 'tuning.csv'}")
    if (out / "results.nc").exists():
        print("Note: the other results in that folder are from an earlier run.", file=sys.stderr)


@app.command()
def frontier(
    study: StudyPath,
    out: Out = None,
    settings: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Vary a rule's other parameters, and retune each point."""
    out = _folder(out, study)
    table = mse.search_frontier(_load(study, settings), out, workers=workers, scheduler=scheduler, progress=not quiet)
    columns = ["procedure", "settings", "value", "catch", "stability", "risk", "allowed", "best"]
    print(table[columns].to_string(index=False, na_rep="", float_format="{:.5g}".format))
    print(f"Wrote {out / 'frontier.html'}")


@app.command()
def report(
    results: Annotated[Path, typer.Argument(metavar="DIR", help="A folder written by mse run.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. By default, that folder.")] = None,
    settings: Set = None,
) -> None:
    """Redraw the report from stored results, perhaps with other statistics."""
    print(f"Wrote {mse.write_report(results, out, _overrides(settings))}")


@app.command()
def advise(
    study: StudyPath,
    out: Out = None,
    results: Annotated[Path | None, typer.Option(metavar="DIR", help="The run to take tuned values from.")] = None,
    procedure: Annotated[str | None, typer.Option(metavar="NAME", help="Apply only this one.")] = None,
    settings: Set = None,
    quiet: Quiet = False,
) -> None:
    """Apply the procedures to the real data, and give the next TAC."""
    from mse.notices import as_cautions

    out, loaded = _folder(out, study), _load(study, settings, for_advice=True)
    table = mse.advise_study(loaded, out, results=results, procedure=procedure, progress=not quiet)
    already_told = as_cautions(loaded.notices)
    for caution in table.attrs["cautions"]:
        if caution not in already_told:
            print(f"Warning: {caution}", file=sys.stderr)
    print(table.to_string(index=False, float_format="{:.6g}".format))
    print(f"Wrote {out / 'advice.html'}")


@app.command()
def fit(
    study: StudyPath,
    out: Out = None,
    estimator: Annotated[str | None, typer.Option(metavar="NAME", help="Fit only this one.")] = None,
    settings: Set = None,
    workers: Workers = None,
    quiet: Quiet = False,
) -> None:
    """Fit the estimators to the real data."""
    out = _folder(out, study)
    table = mse.fit_study(_load(study, settings), out, estimator=estimator, workers=workers, progress=not quiet)
    print(
        table[table.year.isna()]
        .dropna(axis=1, how="all")
        .to_string(index=False, na_rep="", float_format="{:.6g}".format)
    )
    _print_lines(table.attrs["status"])
    print(f"Wrote {out / 'fit.html'}")


@app.command()
def prior(study: StudyPath, out: Out = None, settings: Set = None, quiet: Quiet = False) -> None:
    """Build priors from life history, and draw them."""
    out = _folder(out, study)
    table = mse.build_priors(_load(study, settings), out, progress=not quiet)
    print(table.to_string(index=False, na_rep="", float_format="{:.4g}".format))
    print(f"Wrote {out / 'priors.html'}")


@app.command()
def simtest(
    study: StudyPath,
    out: Out = None,
    settings: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
) -> None:
    """Test the estimators on simulated data."""
    out = _folder(out, study)
    table = mse.simtest_study(_load(study, settings), out, workers=workers, scheduler=scheduler, progress=not quiet)
    columns = ["converged", "median_error", "median_abs_error", "coverage_95"]
    print("Means over cells:", table.groupby(["quantity", "estimator"])[columns].mean().round(3).to_string(), sep="\n")
    print(f"Wrote {out / 'simtest.html'}")


def _stop() -> None:
    """Python itself would wait for each thread to finish its block."""
    print("Stopped. Repeat the command to carry on from the finished blocks.", file=sys.stderr, flush=True)
    os._exit(INTERRUPTED)


def _interrupt(*_: object) -> None:
    """The exception lets a job tidy up, but is lost if it lands in a finaliser. The timer cannot be."""
    threading.Timer(SECONDS_TO_TIDY, _stop).start()
    raise KeyboardInterrupt


def main() -> None:
    """Exit 0 is success, 2 is bad input, and 1 is anything else."""
    forgive_encodings()
    if (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    ):
        signal.signal(signal.SIGINT, _interrupt)
    atexit.register(gc.freeze)  # or Python spends most of a second collecting the libraries' objects as it leaves
    try:
        app(prog_name="mse")
    except (mse.InputError, mse.RunError) as error:
        _print_lines(error.first_tacs if isinstance(error, mse.RunError) else [])
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, mse.InputError) else 1)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            _stop()
        raise
