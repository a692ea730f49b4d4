"""Hybrid fleets: couriers committed to shifts, beside ad-hoc couriers who answer to posted prices."""
