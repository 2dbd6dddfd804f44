"""Tables, charts, the HTML page and checks, from result files alone."""
