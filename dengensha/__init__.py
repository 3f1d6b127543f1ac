"""Plan, simulate and compare power-vehicle tours. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dengensha._shadowing import refuse_if_hidden

if TYPE_CHECKING:
    from dengensha.arrays import Tours, plan_tours
    from dengensha.result import Result
    from dengensha.running import run
    from dengensha.sizing import SizeResult, size
    from dengensha.sweeping import SweepResult, sweep
    from scenarios.errors import InputError
    from scenarios.scenario import Scenario, load

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Result",
    "Scenario",
    "SizeResult",
    "SweepResult",
    "Tours",
    "load",
    "plan_tours",
    "run",
    "size",
    "sweep",
]

# Loaded on first use, so that `dengensha --help` does not wait for pandas.
_MODULES = {
    "InputError": "scenarios.errors",
    "Result": "dengensha.result",
    "Scenario": "scenarios.scenario",
    "Tours": "dengensha.arrays",
    "plan_tours": "dengensha.arrays",
    "load": "scenarios.scenario",
    "run": "dengensha.running",
    "SizeResult": "dengensha.sizing",
    "size": "dengensha.sizing",
    "SweepResult": "dengensha.sweeping",
    "sweep": "dengensha.sweeping",
}

refuse_if_hidden()


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'dengensha' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
