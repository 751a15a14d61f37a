"""FMEA worksheets as spreadsheets: reading those that people write, and exporting rankings."""
