"""The `claims` command, and the measures that claims are checked with."""
