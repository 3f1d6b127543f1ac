"""p-median, p-center and maximal coverage on any table of costs."""

from placement.siting.checks import InfeasibleError
from placement.siting.network.problem import UNSERVED
from placement.siting.network.solvers import METHODS, Siting, max_coverage, p_center, p_median

__all__ = ["METHODS", "UNSERVED", "InfeasibleError", "Siting", "max_coverage", "p_center", "p_median"]
