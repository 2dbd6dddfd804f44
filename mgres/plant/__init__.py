"""State carried between steps, and what really happens in a step."""
