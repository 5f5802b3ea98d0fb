"""The compiled evaluator: power flow, limits and cost, eight periods at a time."""
