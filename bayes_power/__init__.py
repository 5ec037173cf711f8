"""Bayesian interval forecasts and risk for power markets.

The names in `__all__`, which `__init__.pyi` lists, are the public surface. Every module of the package is private.
The names load on first use, which keeps `--help` quick.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
