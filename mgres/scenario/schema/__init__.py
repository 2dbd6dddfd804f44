"""The scenario format. Field descriptions are the scenario reference."""
