"""Resilience, battery life and economics, as pure functions of arrays."""
