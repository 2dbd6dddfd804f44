"""Site weather reconstructed from the track of a tropical cyclone."""
