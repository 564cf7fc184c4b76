"""Bayesian fitting of stochastic differential equations.

`fit(data, model="cir")` gives the posterior of a model's parameters. The keyword arguments are the options of the
command line, with underscores for dashes.
"""

from . import _core
from ._bridge import Bridge, bridge
from ._compare import Comparison, compare
from ._errors import BridgefitWarning, Error, InputError, RunError
from ._fit import fit
from ._forecast import Forecast, Observations, SeriesForecast, forecast
from ._many import ManyFits, fit_many
from ._result import Fit, ImputedPath, Series, States, load
from ._simulate import simulate
from ._simulation import Simulation

__version__: str = _core.version
__all__ = [
    "Bridge",
    "BridgefitWarning",
    "Comparison",
    "Error",
    "Fit",
    "Forecast",
    "ImputedPath",
    "InputError",
    "ManyFits",
    "Observations",
    "RunError",
    "Series",
    "SeriesForecast",
    "Simulation",
    "States",
    "bridge",
    "compare",
    "fit",
    "fit_many",
    "forecast",
    "load",
    "simulate",
]

# Pickles and tracebacks then hold the public names, and the modules behind them may change.
for _name in __all__:
    globals()[_name].__module__ = __name__
