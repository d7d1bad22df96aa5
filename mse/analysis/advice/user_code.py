"""Whether the user's own code is still the code that was tested."""

from mse.language import _, joined
from mse.loop.procedure import Procedure
from mse.results.adopted import Adopted


def changed_code(name: str, procedure: Procedure, adopted: Adopted) -> list[str]:
    """A caution for each of the user's files or modules whose imports are not those of the run."""
    cautions: list[str] = []
    for function in procedure.functions.values():
        code = function.code
        if code is None:
            continue
        check = code.check(adopted.hashes)
        if check.differs:
            caution = _(
                "{name} is NOT AS TESTED: the code that {file} loads has changed since the run in {location}.",
                name=name,
                file=code.location,
                location=adopted.location,
            )
            changed_files = _("See {files}.", files=", ".join(check.changed)) if check.changed else ""
            cautions.append(joined([caution, changed_files]))
    return cautions


def unchecked_code(procedure: Procedure, adopted: Adopted) -> list[str]:
    """Cautions for the user's code that the run can neither confirm nor show to have changed."""
    cautions: list[str] = []
    for function_name, function in procedure.functions.items():
        code = function.code
        if code is None:
            cautions.append(
                _(
                    "{name} is not from a file, so nothing shows that it is still the function that was tested.",
                    name=function_name,
                )
            )
            continue
        check = code.check(adopted.hashes)
        if check.unchecked and not check.differs:
            cautions.append(
                _(
                    "{file} loads {modules}, which cannot be checked, because {location} holds no record of that "
                    "code. Nothing shows that it is still the code that was tested.",
                    file=code.location,
                    modules=", ".join(check.unchecked),
                    location=adopted.location,
                )
            )
        if code.runs_files and not check.differs:
            cautions.append(
                _(
                    "{file} runs a file by its path. If that file is outside its folder, it cannot be checked, "
                    "and nothing shows that it is still the code that was tested. Import the file instead.",
                    file=code.location,
                )
            )
        if check.perhaps_changed:
            cautions.append(
                _(
                    "{file} loads code by names that it computes, and {modules} changed after the run in "
                    "{location}. If it ever loads that code, run the study again.",
                    file=code.location,
                    modules=", ".join(check.perhaps_changed),
                    location=adopted.location,
                )
            )
    return cautions
