"""The methods behind compare, optimize, allocate and uncertainty. docs/decisions.md gives their equations."""
