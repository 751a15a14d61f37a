"""Tables, connections, revisions and upgrades. The only package that speaks SQL."""
