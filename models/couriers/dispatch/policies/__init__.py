"""The rules by which orders are given to couriers."""
