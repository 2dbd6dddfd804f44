"""The `stress` study: random trials, and the survival curve."""
