"""Studies: heuristics against the optimum, with statistics and reports."""

from compare._run import run
from compare._scoring import Row
from compare._statistics import FriedmanTest, IndependentTest, PairedTest, Statistics, TTest
from compare._study import Study
from compare._summary import Summary

__all__ = ["FriedmanTest", "IndependentTest", "PairedTest", "Row", "Statistics", "Study", "Summary", "TTest", "run"]
