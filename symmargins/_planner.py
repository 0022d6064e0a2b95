"""Where the pickles of some releases look for `Plan`."""

from symmargins._counting.planner import Plan

__all__ = ["Plan"]
