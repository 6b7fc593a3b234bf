"""`remes`, and the measures of the mixtures."""
