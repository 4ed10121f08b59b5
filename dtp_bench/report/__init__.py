"""DataFrames to tables, figures and pages. Solves nothing."""
