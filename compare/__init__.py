"""Studies: heuristics against the optimum, with statistics and reports."""

import sys

from compare._analysis import statistics as _statistics
from compare._analysis import summary as _summary
from compare._analysis.statistics import FriedmanTest, IndependentTest, PairedTest, Statistics, TTest
from compare._analysis.summary import Summary
from compare._run import run
from compare._scoring import Row
from compare._study import Study
from compare._worst.case import WorstCase, worst_case

__all__ = [
    "FriedmanTest",
    "IndependentTest",
    "PairedTest",
    "Row",
    "Statistics",
    "Study",
    "Summary",
    "TTest",
    "WorstCase",
    "run",
    "worst_case",
]

# Pickles of version 0.1 have these modules under their old names.
sys.modules.update({"compare._statistics": _statistics, "compare._summary": _summary})
