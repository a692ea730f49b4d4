"""The model as it is stated: the network, the plan, the paths that goods may take, and the rules in Pyomo."""
