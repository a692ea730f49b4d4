"""The subproblem of one site, and the searches that solve it."""
