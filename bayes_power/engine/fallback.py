"""What happens when a private part of another library has changed, or nutpie is absent."""

import warnings

# What importing a module raises when a name that it uses has gone, or has become something else.
CANNOT_LOAD = (ImportError, AttributeError, TypeError)
_has_warned = False


def require_names(owner: object, *names: str) -> None:
    """For methods that we override. Without this check, one that was renamed would silently never be called."""
    for name in names:
        if not hasattr(owner, name):
            raise AttributeError(f"{getattr(owner, '__name__', owner)} has no {name}")


def warn_of_fallback(cause: Exception) -> None:
    """Once in a process."""
    global _has_warned
    if _has_warned:
        return
    _has_warned = True
    warnings.warn(
        f"The native engine cannot load ({type(cause).__name__}: {cause}), so the pymc engine is used. "
        "Results agree within Monte Carlo error, but take longer. To get the native engine back, install the "
        "versions of numba, nutpie, pymc and pytensor that bayes-power requires.",
        RuntimeWarning,
        stacklevel=2,
    )
