"""Seeded weather and load, for sites that have only means."""
