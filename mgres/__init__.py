"""Scenario batch runner for microgrid resilience."""

__version__ = "0.1.0"
