"""The search for each policy's cheapest setup."""
