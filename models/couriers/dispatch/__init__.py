"""A hybrid fleet's plan, tested in simulated days under several rules of dispatch."""
