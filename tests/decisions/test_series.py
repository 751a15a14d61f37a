import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from registry.analysis.decisions.series import Options, Series

# Small whole numbers, so that ties and free options are common. Each option is a cost and two losses.
STAGES = st.lists(st.lists(st.tuples(*[st.integers(0, 6)] * 3), min_size=1, max_size=4), min_size=1, max_size=4)


@settings(max_examples=80)
@given(STAGES, st.integers(0, 20), st.integers(1, 15), st.integers(1, 15))
def test_fronts_and_bounds_lose_no_design(stages, budget, first_limit, second_limit):
    series = Series([Options(table[:, 0], table[:, 1:]) for table in (np.array(stage, float) for stage in stages)])
    every = {tuple(map(sum, zip(*design, strict=True))) for design in itertools.product(*stages)}

    def figures(designs):
        return [tuple(row) for row in np.column_stack(series.totals(designs)).tolist()]

    pairs = {design[:2] for design in every}
    unbeaten = [a for a in sorted(pairs) if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in pairs)]
    assert [design[:2] for design in figures(series.front(0))] == unbeaten

    def strain(losses):
        return (losses / [first_limit, second_limit]).max(axis=1)

    allowed = {each for each in every if each[1] <= first_limit and each[2] <= second_limit}
    assert set(figures(series.within(budget, strain))) == {each for each in allowed if each[0] <= budget}
    assert series.least_budget(strain) <= min((each[0] for each in allowed), default=np.inf)
