"""Figures. Each `plot_*` function draws on the matplotlib Axes it is given."""
