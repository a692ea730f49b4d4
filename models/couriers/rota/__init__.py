"""Improve hybrid-region's fluid plan in the dispatch simulator. A rota is the number of couriers on each shift."""
