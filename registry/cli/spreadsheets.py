"""Catalogs as spreadsheets."""
