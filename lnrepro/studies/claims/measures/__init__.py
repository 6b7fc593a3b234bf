"""The measures, one module to a subject."""
