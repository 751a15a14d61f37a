"""Gathers what a report tells from the registry."""
