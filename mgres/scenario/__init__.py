"""Schema, YAML loading, overrides and the run matrix."""
