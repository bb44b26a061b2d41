"""Compares what a result or a certificate claims with the costs that enumeration has found."""

from fractions import Fraction

GAP = Fraction(1, 10**6)


def coordinates(case, point):
    return case.to_y([point[f"x{i}"] for i in range(len(case.box))])


def check_claim(case, claim, costs):
    """Of the status, the point, the ray and the bound. `costs` are sorted, and need not be all."""
    sign = 1 if case.sense == "minimize" else -1
    if claim.status == "infeasible":
        assert not costs and claim.point is None
    if claim.point is not None:
        y = coordinates(case, claim.point)
        assert case.is_feasible(y) and case.cost(y) == sign * claim.objective
    if claim.status == "unbounded":
        along = [
            coordinates(case, {name: v + j * claim.ray[name] for name, v in claim.point.items()})
            for j in (0, 1, 10**3, 10**60)
        ]
        values = [case.cost(y) for y in along]
        assert all(map(case.is_feasible, along)) and values == sorted(set(values), reverse=True)
    if claim.bound is not None:
        assert all(sign * claim.bound <= cost for cost in costs[:1])
    if claim.status == "optimal":
        assert claim.bound == claim.objective is not None


def check_result(case, result, costs, is_whole):
    """Also that the result is as good as the case's options ask."""
    check_claim(case, result, costs)
    if result.status not in ("optimal", "approximate"):
        return
    sign, factor = 1 if case.sense == "minimize" else -1, 1 + case.options.get("epsilon", 0)
    found, bound = sign * result.objective, sign * result.bound
    is_in_gap = case.reals and found - bound <= GAP * max(1, abs(found))
    assert bound <= found and (is_in_gap or found <= (bound * factor if bound > 0 else bound / factor))
    assert (result.status == "optimal") == (bound == found)
    if result.points is not None:
        points = [tuple(coordinates(case, point)) for point in result.points]
        values = [case.cost(y) for y in points]
        assert len(set(points)) == len(points) and all(map(case.is_feasible, points))
        assert values == [sign * v for v in result.values] == sorted(values)
        wanted = costs[: case.options["best"]] if "best" in case.options else [c for c in costs if c == found]
        if not result.complete:
            assert "best" not in case.options and values == [found] * 10_000
            assert not is_whole or len(wanted) > len(values)
            return
        assert len(values) >= len(wanted) and all(v <= w for v, w in zip(values, wanted))
        assert not is_whole or values == wanted
