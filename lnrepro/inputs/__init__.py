"""Users' files and text, turned into plain values."""
