"""The transport problem on raw data: integer masses, and a matrix of rational or radical costs."""
