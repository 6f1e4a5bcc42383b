"""Random jobs, and checks of their scans that share no code with Meltpath. `test_combinations.py` runs them."""
