"""Null-model tests: statistics, p-values, sensitivity, approximate samplers and plots."""
