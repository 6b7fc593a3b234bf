"""The one parser of what users type, and the evaluation of its trees."""
