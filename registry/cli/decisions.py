"""Design decisions."""
