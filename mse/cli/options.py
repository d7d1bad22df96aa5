"""The argument and the options that the commands share, and what is done with them."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import mse
from mse.progress import print_notice

if TYPE_CHECKING:
    from mse.study.study import Study

Command = Callable[..., None]

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="The path of the study file.")]
OutOption = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="The folder to write to. For a study file NAME.yaml, the default is the folder NAME-results beside it.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace one value of the study, as in --set management.interval=2. The value null removes the key. "
        "You can repeat this option.",
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="The number of threads to use. The default is one for each processor core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Do the work on the Dask cluster whose scheduler has this address."),
]
QuietOption = Annotated[bool, typer.Option("--quiet", help="Hide the progress messages. Warnings are still shown.")]


@dataclass(frozen=True)
class SharedOptions:
    """What the user typed for the shared options. An option that the command does not take has its default."""

    study: StudyArgument
    out: OutOption = None
    settings: SetOption = None
    workers: WorkersOption = None
    scheduler: SchedulerOption = None
    quiet: QuietOption = False

    @property
    def folder(self) -> Path:
        """The folder to write to."""
        return self.out or self.study.with_name(f"{self.study.stem}-results")

    @property
    def progress(self) -> bool:
        """Whether to show progress messages."""
        return not self.quiet

    def load_study(self, for_advice: bool = False) -> "Study":
        """Load the study with the changes of `--set`, and print its notices."""
        study = mse.load_study(self.study, parse_overrides(self.settings), for_advice=for_advice)
        for notice in study.notices:
            print_notice(notice)
        return study

    def run_parallel_job(self, job: Callable[..., Any], study: "Study") -> Any:
        """Call a function of the API that takes `workers`, `scheduler` and `progress`, and return its result."""
        return job(study, self.folder, workers=self.workers, scheduler=self.scheduler, progress=self.progress)

    def print_written(self, file_name: str) -> None:
        """Tell the user where the main output is."""
        print(f"Wrote {self.folder / file_name}")


def shared_options(*extras: Literal["workers", "scheduler", "quiet"]) -> Callable[[Command], Command]:
    """Give a command STUDY, `--out`, `--set`, and the other shared options that `extras` names.

    The command receives them as one `SharedOptions`, in its first parameter. Its other parameters are the options
    that only it has. Typer finds the options of a function in its signature, so the wrapper's signature lists them all.
    """
    fields = inspect.signature(SharedOptions).parameters
    listed_first = [fields["study"], fields["out"]]
    listed_last = [fields[name] for name in ("settings", *extras)]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            shared_values = {name: value for name, value in values.items() if name in fields}
            other_values = {name: value for name, value in values.items() if name not in fields}
            command(SharedOptions(**shared_values), **other_values)

        _, *other_parameters = inspect.signature(command).parameters.values()
        signature = inspect.Signature([*listed_first, *other_parameters, *listed_last])
        wrapper.__signature__ = signature  # type: ignore[attr-defined]
        return wrapper

    return decorate


def parse_overrides(settings: list[str] | None) -> dict[str, object]:
    """Turn each `--set KEY=VALUE` into a dotted key and its value, which is read as YAML."""
    from mse.inputs.document import parse

    overrides = {}
    for setting in settings or []:
        key, _, text = setting.partition("=")
        if not (key.strip() and text.strip()):
            raise mse.InputError(f"--set {setting}: write KEY=VALUE, as in --set management.interval=2.")
        overrides[key.strip()] = parse(text, f"--set {key}")
    return overrides
