"""Arrays in, numbers out: the transient, the error of a mean, and the stop rule.

docs/concepts/statistics.md gives the methods, and docs/validation/coverage.md their coverage.
"""

from isopilot.stats.analysis import Analysis, Estimate, analyze, estimate
from isopilot.stats.jackknife import jackknife
from isopilot.stats.mser import METHODS, mser_curve, transient
from isopilot.stats.pooling import gelman_rubin
from isopilot.stats.rule import StopRule, Target, Watch
from isopilot.stats.verdict import Verdict, judge

__all__ = [
    "METHODS",
    "Analysis",
    "Estimate",
    "StopRule",
    "Target",
    "Verdict",
    "Watch",
    "analyze",
    "estimate",
    "gelman_rubin",
    "jackknife",
    "judge",
    "mser_curve",
    "transient",
]
