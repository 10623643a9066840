"""What fairness costs: the Pareto fronts of unfairness against places, ranks and quotas."""

from solver.trade_off.front import AXES, MEASURES, Front, Point, measure_for
from solver.trade_off.tracing import trade_off

__all__ = ["AXES", "MEASURES", "Front", "Point", "measure_for", "trade_off"]
