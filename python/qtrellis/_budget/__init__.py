"""Error budgets: which noise carries a logical error rate."""
