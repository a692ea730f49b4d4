"""The statistics of a history of orders: its periods, training windows, forecasts, drift tests and folds."""
