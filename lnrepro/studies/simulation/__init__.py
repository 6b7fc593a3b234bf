"""The `simulate` command: one engine, and a module for each experiment."""
