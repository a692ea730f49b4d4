"""Signs that a sheet which can be read does not say what its author meant."""
