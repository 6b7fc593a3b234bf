"""Per command: a typed spec, and a function from the spec to rows."""
