"""The `size` study: the cheapest design that meets the limits."""
