"""The layout of files: the schema, and writing, loading and checking them."""
