"""The catalogue, config loading, verdicts, batch runs and the diff."""
