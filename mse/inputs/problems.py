"""Mistakes in a study, gathered so that the user sees them all in one message."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from mse.errors import InputError
from mse.notices import Notices

Keys = tuple[str | int, ...]  # the way to a value, from the top of the study file
MAX_SHOWN = 25  # mistakes in one message


class Mistake(Exception):
    """Something wrong with the value at `keys`."""

    def __init__(self, keys: Keys, message: str) -> None:
        super().__init__(message)
        self.keys = keys
        self.message = message


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the most similar known name, or else the list of known names."""
    by_folded = {option.casefold(): option for option in known}
    if not by_folded:
        return "The study defines nothing of this kind, so add it first."
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_folded.values())}."


def require_name(keys: Keys, name: str, known: Iterable[str], what: str) -> None:
    """Raise `Mistake` unless the name is one of those known. `what` completes the phrase 'is not ...'."""
    known = list(known)
    if name not in known:
        raise Mistake(keys, f"'{name}' is not {what}. {suggest(name, known)}")


class Problems:
    """Collects mistakes. `describe` turns keys into a file and a line."""

    def __init__(self, describe: Callable[[Keys], str]) -> None:
        self.describe = describe
        self.messages: list[str] = []
        self.notices = Notices()  # things that are allowed, but that the user should know

    def add(self, keys: Keys, message: str) -> None:
        self._keep(f"{self.describe(keys)}: {message}")

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Record the mistake that ends the `with` block, if there is one, and carry on after the block."""
        try:
            yield
        except Mistake as mistake:
            self.add(mistake.keys, mistake.message)
        except InputError as error:
            self._keep(str(error))

    def _keep(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)

    def stop_if_any(self) -> None:
        """Raise one `InputError` that lists the mistakes, if there are any."""
        count = len(self.messages)
        if count == 0:
            return
        if count == 1:
            raise InputError(self.messages[0])
        lines = [f"The study has {count} problems:"]
        lines += [f"- {message}" for message in self.messages[:MAX_SHOWN]]
        if count > MAX_SHOWN:
            lines.append(f"- and {count - MAX_SHOWN} more.")
        raise InputError("\n".join(lines))
