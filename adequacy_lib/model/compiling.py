"""How numba compiles our loops. It takes half a second to import, so only a simulation or neighbours import this."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Sums in any order let the loops over many stores use the processor's vectors.
    "fastmath": {"reassoc", "nnan", "nsz"},
    # No loop makes an array, so references to them need no counting, which would take three quarters of the time.
    "_nrt": False,
}


def inlined(function: Function) -> Function:
    """Compile a function into those that call it."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def compiled(function: Function) -> Function:
    """Compile a function, and keep it on disk. Where that fails in any way, each process compiles afresh.

    numba sees only the function's own file change, so a constant from any other must come in as an argument.
    """
    afresh: Any = numba.njit(function, **_OPTIONS)
    choices = [afresh]
    with suppress(RuntimeError):  # there is no folder to write to
        choices.append(numba.njit(function, cache=True, **_OPTIONS))

    def call(*arguments: object) -> object:
        chosen = choices[-1]
        try:
            return chosen(*arguments)
        except Exception:  # a damaged cache fails in many ways, all before the function runs
            if chosen is afresh:
                raise
            del choices[1:]
            return afresh(*arguments)

    return cast(Function, call)
