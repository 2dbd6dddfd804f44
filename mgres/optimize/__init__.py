"""The one optimisation model: a Pyomo block an asset, and the HiGHS session."""
