"""The tasks that users do, one module for each group. `registry` joins them into `Registry`."""
