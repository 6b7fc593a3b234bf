"""`integral`, `integral-error` and `hermite`, and the measures of the integral."""
