"""Confidence intervals for means and ratios."""
