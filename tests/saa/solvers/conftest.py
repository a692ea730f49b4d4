import pytest


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    pytest.importorskip({"highs": "highspy", "gurobi": "gurobipy"}[request.param])
    return request.param
