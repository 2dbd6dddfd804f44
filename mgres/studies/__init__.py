"""One validated run in, tables out."""
