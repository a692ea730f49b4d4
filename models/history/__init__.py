"""Statistics of a history of orders: its periods, and the tests for drift."""
