"""Weather files, and the weather that they give a site."""
