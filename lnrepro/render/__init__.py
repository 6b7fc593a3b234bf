"""Rows to the terminal, CSV, JSON, Markdown, LaTeX, plots and the report."""
