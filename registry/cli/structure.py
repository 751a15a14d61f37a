"""Cut sets and importance."""
