"""Hiring policies, and the ways in which they are computed or learnt."""
