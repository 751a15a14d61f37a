"""Frozen records and quantities. Nothing here reads a file or a database."""
