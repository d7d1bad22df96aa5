"""Phrases that the messages about tables share."""

from collections.abc import Sequence

from mse.language import _


def how_many_more(count: int) -> str:
    """Return the end of a message about the first of `count` bad cells."""
    if count < 2:
        return ""
    if count == 2:
        return " There is 1 more such cell."
    return f" There are {count - 1:,} more such cells."


def some_of(names: Sequence[str], limit: int = 12) -> str:
    """List the first `limit` distinct names, and say how many more there are."""
    distinct = list(dict.fromkeys(names))
    first = ", ".join(distinct[:limit])
    return _("{items} and {count} more", items=first, count=len(distinct) - limit) if len(distinct) > limit else first
