"""One small Pyomo block for each asset or rule. docs/models.md gives each row's formula."""
