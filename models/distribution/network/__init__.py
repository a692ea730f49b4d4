"""TRANSITION: import from formulation."""
