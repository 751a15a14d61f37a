"""MIL-HDBK-217F Notice 2. Rates are per million hours here, and kelvin is Celsius plus 273, as in the handbook."""
