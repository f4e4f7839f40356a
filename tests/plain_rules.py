"""The constructive rules as their definitions read, in exact fractions. Each gives an assignment."""

import math
from fractions import Fraction

from tests.support import exact


class Shop:
    def __init__(self, times):
        self.times = [{machine: exact(time) for machine, time in enumerate(row) if time is not None} for row in times]
        self.loads = [0] * len(times[0])
        self.assignment = [None] * len(times)

    def waiting(self):
        return [task for task, machine in enumerate(self.assignment) if machine is None]

    def ends(self, task):
        """(end, machine), the earliest first."""
        return sorted((self.loads[machine] + time, machine) for machine, time in self.times[task].items())

    def by_speed(self, task):
        return sorted(self.times[task], key=self.times[task].get)

    def suffrage(self, task):
        ends = self.ends(task)
        return ends[1][0] - ends[0][0] if len(ends) > 1 else math.inf

    def put(self, task, machine=None):
        machine = self.ends(task)[0][1] if machine is None else machine
        self.assignment[task] = machine
        self.loads[machine] += self.times[task][machine]


def in_order(times, choose):
    shop = Shop(times)
    for task in range(len(times)):
        shop.put(task, choose(shop, task))
    return shop


def greatest_first(times, score):
    shop = Shop(times)
    while waiting := shop.waiting():
        shop.put(max(waiting, key=lambda task: score(shop, task)))
    return shop


def best(shops):
    return min(shops, key=lambda shop: max(shop.loads))


def kpb(times, k):
    size = max(1, k * len(times[0]) // 100)
    return in_order(times, lambda shop, task: next(i for _, i in shop.ends(task) if i in shop.by_speed(task)[:size]))


def swa(times):
    shop, use_met = Shop(times), False
    for task in range(len(times)):
        balance = Fraction(min(shop.loads), max(shop.loads) or 1)
        if balance > Fraction(9, 10):
            use_met = True
        elif balance < Fraction(6, 10):
            use_met = False
        shop.put(task, shop.by_speed(task)[0] if use_met else None)
    return shop


def speed_ratio(shop, task):
    time = shop.times[task][shop.ends(task)[0][1]]
    return min(shop.times[task].values()) / time if time else 1


def suffrage(times):
    shop = Shop(times)
    while waiting := shop.waiting():
        claims = {}
        for task in waiting:
            claims.setdefault(shop.ends(task)[0][1], []).append(task)
        for machine, task in [(machine, max(tasks, key=shop.suffrage)) for machine, tasks in claims.items()]:
            shop.put(task, machine)
    return shop


def momct(times, alpha):
    def mean_suffrage(shop, task):
        least, *others = sorted(shop.times[task].values())[:alpha]
        return sum(others) / len(others) - least if others else math.inf

    return greatest_first(times, mean_suffrage)


def omct(times, weight):
    def key(shop, task):
        values = sorted(shop.times[task].values())
        variance = sum((value - sum(values) / len(values)) ** 2 for value in values) / len(values)
        return (
            round(weight * math.sqrt(variance) + (1 - weight) * (values[1] - values[0]), 9) if values[1:] else math.inf
        )

    return greatest_first(times, key)


RULES = {
    "olb": lambda times: in_order(times, lambda shop, task: min(shop.times[task], key=shop.loads.__getitem__)),
    "met": lambda times: in_order(times, lambda shop, task: shop.by_speed(task)[0]),
    "mct": lambda times: in_order(times, lambda shop, task: None),
    "kpb": lambda times: kpb(times, 20),
    "kpb:k=60": lambda times: kpb(times, 60),
    "swa": swa,
    "min-min": lambda times: greatest_first(times, lambda shop, task: -shop.ends(task)[0][0]),
    "max-min": lambda times: greatest_first(times, lambda shop, task: shop.ends(task)[0][0]),
    "max-max": lambda times: greatest_first(times, lambda shop, task: shop.ends(task)[-1][0]),
    "min-max": lambda times: greatest_first(times, speed_ratio),
    "duplex": lambda times: best([RULES["min-min"](times), RULES["max-min"](times)]),
    "suffrage": suffrage,
    "suffrage-greedy": lambda times: greatest_first(times, Shop.suffrage),
    "momct": lambda times: best(momct(times, alpha) for alpha in range(2, max(2, len(times[0])) + 1)),
    "momct:alpha=2": lambda times: momct(times, 2),
    "omct:weight=0.3": lambda times: omct(times, 0.3),
    "omct": lambda times: best(omct(times, step / 10) for step in range(11)),
    "lpt": lambda times: greatest_first(times, lambda shop, task: min(shop.times[task].values())),
}
RULES["wq:shuffle=false"] = RULES["olb"]
