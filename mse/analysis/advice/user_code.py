"""Whether the user's own code is still the code that was tested."""

from mse.loop.procedure import Procedure
from mse.results.adopted import Adopted


def changed_code(name: str, procedure: Procedure, adopted: Adopted) -> list[str]:
    """A caution for each of the user's files or modules whose imports are not those of the run."""
    cautions = []
    for function in procedure.functions.values():
        code = function.code
        if code is None:
            continue
        check = code.check(adopted.hashes)
        if check.differs:
            changed_files = f" See {', '.join(check.changed)}." if check.changed else ""
            cautions.append(
                f"{name} is NOT AS TESTED: the code that {code.location} loads has changed "
                f"since the run in {adopted.location}.{changed_files}"
            )
    return cautions


def unchecked_code(procedure: Procedure, adopted: Adopted) -> list[str]:
    """Cautions for the user's code that the run can neither confirm nor show to have changed."""
    cautions = []
    for function_name, function in procedure.functions.items():
        code = function.code
        if code is None:
            cautions.append(
                f"{function_name} is not from a file, so nothing shows that it is still the function that was tested."
            )
            continue
        check = code.check(adopted.hashes)
        if check.unchecked and not check.differs:
            cautions.append(
                f"{code.location} loads {', '.join(check.unchecked)}, which cannot be checked, because "
                f"{adopted.location} holds no record of that code. "
                "Nothing shows that it is still the code that was tested."
            )
        if code.runs_files and not check.differs:
            cautions.append(
                f"{code.location} runs a file by its path. If that file is outside its folder, it cannot be checked, "
                "and nothing shows that it is still the code that was tested. Import the file instead."
            )
        if check.perhaps_changed:
            cautions.append(
                f"{code.location} loads code by names that it computes, and {', '.join(check.perhaps_changed)} "
                f"changed after the run in {adopted.location}. If it ever loads that code, run the study again."
            )
    return cautions
