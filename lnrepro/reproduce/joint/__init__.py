"""Simulated cells, judged together."""
