"""The best schedule of a battery for a day of known prices. These functions are compiled with Numba.

Energy in store is counted in the MWh that can be sold from it, so the whole loss falls on charging. The battery starts
and ends the day empty. The problem is a mixed-integer program, which is solved in three layers:

1. Without the limit on cycles, and with charging and discharging allowed to share an interval, the value of the store
   is concave and piecewise linear. Dynamic programming then gives the exact optimum.
2. The limit on cycles enters as extra wear: its Lagrange multiplier.
3. Branch and bound removes the intervals that both charge and discharge. Only very negative prices give any.
"""

from typing import NamedTuple

import numpy as np

CHARGE, DISCHARGE = 0, 1  # the rows of a schedule, and of its limits
_TOLERANCE = 1e-9


class Terms(NamedTuple):
    """Energies are MWh in store."""

    most_charged: float  # in one interval
    most_discharged: float
    capacity: float
    most_sold: float  # in a day
    efficiency: float
    wear: float


def best_trades(prices: np.ndarray, terms: Terms, most_nodes: int) -> np.ndarray:
    """(day, interval): the MWh sold, and negative where bought. The search of a day stops after `most_nodes`."""
    trades = np.empty(prices.shape)
    for day in range(len(prices)):
        schedule = _branch_and_bound(prices[day], terms, most_nodes)
        for t in range(prices.shape[1]):
            trades[day, t] = schedule[DISCHARGE, t] - schedule[CHARGE, t] / terms.efficiency
    return trades


def _branch_and_bound(prices: np.ndarray, terms: Terms, most_nodes: int) -> np.ndarray:
    """Depth first. A node has each interval's limits, and a branch forbids one of its two directions."""
    root = np.empty((2, len(prices)))
    for t in range(len(prices)):
        root[CHARGE, t], root[DISCHARGE, t] = terms.most_charged, terms.most_discharged
    best, best_revenue = root, -np.inf
    open_nodes, visited = [root], 0
    while open_nodes and (visited < most_nodes or best_revenue == -np.inf):
        limits = open_nodes.pop()
        visited += 1
        schedule = _within_the_cycles(prices, limits, terms)
        bound = _revenue(prices, schedule, terms)
        if bound <= best_revenue + 1e-7 * abs(bound):
            continue
        t = _widest_overlap(schedule, terms)
        if t < 0:
            best, best_revenue = schedule, bound
            continue
        lesser = CHARGE if schedule[CHARGE, t] < schedule[DISCHARGE, t] else DISCHARGE
        for forbidden in (1 - lesser, lesser):  # the likelier branch goes on top
            branch = limits.copy()
            branch[forbidden, t] = 0
            open_nodes.append(branch)
    return best


def _widest_overlap(schedule: np.ndarray, terms: Terms) -> int:
    """The interval that most both charges and discharges, or -1."""
    widest, overlap = -1, _TOLERANCE * terms.most_charged
    for t in range(schedule.shape[1]):
        both = min(schedule[CHARGE, t], schedule[DISCHARGE, t])
        if both > overlap:
            widest, overlap = t, both
    return widest


def _within_the_cycles(prices: np.ndarray, limits: np.ndarray, terms: Terms) -> np.ndarray:
    """One schedule sells too much and one too little. Each step tries the extra wear at which they earn the same.

    When that finds nothing better, both are optimal at this multiplier, and so is the mix that meets the limit.
    """
    busy = _by_dynamic_programming(prices, limits, terms, terms.wear)
    if _sold(busy) <= terms.most_sold * (1 + _TOLERANCE):
        return busy
    quiet = np.zeros(busy.shape)
    while True:
        gain = _revenue(prices, busy, terms) - _revenue(prices, quiet, terms)
        multiplier = gain / (_sold(busy) - _sold(quiet))
        tried = _by_dynamic_programming(prices, limits, terms, terms.wear + multiplier)
        to_beat = _revenue(prices, busy, terms) - multiplier * _sold(busy)
        found = _revenue(prices, tried, terms) - multiplier * _sold(tried)
        if not found > to_beat + _TOLERANCE * (abs(gain) + abs(to_beat) + terms.capacity):
            break
        if _sold(tried) > terms.most_sold:
            busy = tried
        else:
            quiet = tried
    share = (terms.most_sold - _sold(quiet)) / (_sold(busy) - _sold(quiet))
    for direction in (CHARGE, DISCHARGE):
        for t in range(len(prices)):
            quiet[direction, t] += share * (busy[direction, t] - quiet[direction, t])
    return quiet


def _by_dynamic_programming(prices: np.ndarray, limits: np.ndarray, terms: Terms, wear: float) -> np.ndarray:
    """Backwards, the store's marginal value is a falling staircase. Forwards, the battery moves towards two levels."""
    intervals = len(prices)
    stairs = np.empty((2, 2 * intervals + 1))  # the height and the width of each step
    stairs[0, 0], stairs[1, 0] = -np.inf, terms.capacity  # nothing may be left at the end
    first, end = 0, 1
    targets = np.empty((2, intervals))
    for t in range(intervals - 1, -1, -1):
        charged, discharged = limits[CHARGE, t], limits[DISCHARGE, t]
        cost, earning = prices[t] / terms.efficiency, prices[t] - wear
        if cost < earning and charged * discharged > 0:  # it uses the whole interval, split between both directions
            cost = earning = (cost * charged + earning * discharged) / (charged + discharged)
        targets[CHARGE, t] = _worth_more_than(cost, stairs, first, end) if charged > 0 else 0.0
        targets[DISCHARGE, t] = _worth_more_than(earning, stairs, first, end) if discharged > 0 else np.inf
        end = _insert(cost, charged, stairs, first, end)
        end = _insert(earning, discharged, stairs, first, end)
        first = _cut(charged, stairs, first, 1)
        end = _cut(discharged, stairs, end - 1, -1) + 1

    schedule, level = np.empty((2, intervals)), 0.0
    for t in range(intervals):
        charged, discharged = limits[CHARGE, t], limits[DISCHARGE, t]
        wanted = min(max(level, targets[CHARGE, t]), targets[DISCHARGE, t])
        move = min(max(wanted - level, -discharged), charged)
        level += move
        sold = max(-move, 0.0)
        if prices[t] / terms.efficiency < prices[t] - wear and charged * discharged > 0:
            sold = (charged - move) * discharged / (charged + discharged)
        schedule[CHARGE, t], schedule[DISCHARGE, t] = move + sold, sold
    return schedule


def _worth_more_than(price: float, stairs: np.ndarray, first: int, end: int) -> float:
    """The level up to which one more MWh in store is worth more than this."""
    level = 0.0
    while first < end and stairs[0, first] > price:
        level += stairs[1, first]
        first += 1
    return level


def _insert(height: float, width: float, stairs: np.ndarray, first: int, end: int) -> int:
    """Add a step in its place, and give the new end."""
    place = end
    while place > first and stairs[0, place - 1] < height:
        stairs[0, place], stairs[1, place] = stairs[0, place - 1], stairs[1, place - 1]
        place -= 1
    stairs[0, place], stairs[1, place] = height, width
    return end + 1


def _cut(width: float, stairs: np.ndarray, outermost: int, inwards: int) -> int:
    """Take this width off one side, and give the step that is then outermost."""
    while stairs[1, outermost] <= width:
        width -= stairs[1, outermost]
        outermost += inwards
    stairs[1, outermost] -= width
    return outermost


def _sold(schedule: np.ndarray) -> float:
    total = 0.0
    for t in range(schedule.shape[1]):
        total += schedule[DISCHARGE, t]
    return total


def _revenue(prices: np.ndarray, schedule: np.ndarray, terms: Terms) -> float:
    total = 0.0
    for t in range(len(prices)):
        total += (prices[t] - terms.wear) * schedule[DISCHARGE, t] - prices[t] * schedule[CHARGE, t] / terms.efficiency
    return total
