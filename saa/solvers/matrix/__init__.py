"""Linear and mixed-integer programs as sparse matrices, on solvers that stay warm between solves."""
