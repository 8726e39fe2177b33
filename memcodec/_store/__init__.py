"""Arrays and tables in memcodec's files: whole, in batches and in slices."""
