"""Distributions, scenario lists and seeded sampling."""
