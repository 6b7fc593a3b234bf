"""The replication report of an output folder."""
