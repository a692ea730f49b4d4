"""A sample problem solved site by site: bounds from multipliers, and plans from what the sites choose."""
