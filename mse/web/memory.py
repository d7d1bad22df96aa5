"""Keeps the server's memory from growing with the number of questions."""

import ctypes
import platform

M_ARENA_MAX = -8  # the option's number in glibc


def share_one_heap() -> None:
    """On Linux, each new thread may get a heap of its own, and each heap keeps the most memory that it ever needed.

    Every question starts new threads, so the heaps would grow one after another. Call this before any is started.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
