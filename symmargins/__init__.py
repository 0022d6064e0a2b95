"""Exact counting and exactly uniform sampling of matrices with given row and column sums."""

from symmargins._counting import CrossCheck, count, cross_check, exists, plan
from symmargins._errors import CheckpointError, CrossCheckError, MarginError, TooExpensiveError
from symmargins._planner import Plan
from symmargins._sampling.space import Matrices, sample
