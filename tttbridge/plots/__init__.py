"""Figures from arrays and frames. Imported only when a result is asked to plot."""
