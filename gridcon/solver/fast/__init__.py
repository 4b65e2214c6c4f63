"""The fast path: exact dispatch by dynamic programming, capacities by cutting planes."""
