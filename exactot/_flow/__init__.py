"""The transport problem on raw data: integer masses, and a table of rational or radical costs."""
