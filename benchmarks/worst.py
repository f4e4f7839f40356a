"""Whether `compare.worst_case` finds the known tight cases, and what it finds for the paper's heuristics.

python -m benchmarks.worst known|paper [SECONDS] [SEED]
"""

import sys
from fractions import Fraction

import compare
import heuristics

# Graham 1966 and 1969; Coffman, Garey & Johnson 1978; Fischetti & Martello 1987.
KNOWN = [
    *(("lpt", (2 * m + 1, m), Fraction(4, 3) - Fraction(1, 3 * m)) for m in (2, 3, 4)),
    *(("mct", (2 * m + 1, m), 2 - Fraction(1, m)) for m in (2, 3, 4)),
    ("multifit", (7, 2), Fraction(8, 7)),
    ("ldm", (7, 2), Fraction(7, 6)),
]


def main(part: str = "known", seconds: str = "10", seed: str = "0") -> None:
    cases = KNOWN if part == "known" else [(name, (7, 3), None) for name in heuristics.GROUPS["paper"]]
    for name, size, known in cases:
        kind = "unrelated" if known is None else "identical"
        case = compare.worst_case(name, size, kind=kind, time_limit=float(seconds), seed=int(seed))
        verdict = "" if known is None else f"{'found' if case.ratio == float(known) else 'MISSED'} {known}"
        print(name, size, f"{case.makespan}/{case.optimum}", verdict, f"{case.tried:,} tried", case.times, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
