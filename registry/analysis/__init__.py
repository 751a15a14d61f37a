"""Analyzers: each reads an assembled graph and never the database."""
