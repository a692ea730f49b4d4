"""What a plan costs in each scenario, and where its goods go."""
