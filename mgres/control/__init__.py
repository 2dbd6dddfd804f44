"""Controllers: the MPC loop with its forecasts, and compiled rule dispatch."""
