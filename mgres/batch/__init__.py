"""Run many independent jobs on an executor, and store their results."""
