"""Ways to solve any two-stage model's sample."""
