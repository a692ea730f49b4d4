"""One subpackage a model: its data, its Pyomo statement and its algorithms."""
