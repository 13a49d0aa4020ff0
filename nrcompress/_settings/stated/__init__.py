"""The catalogs' metadata files, under the keys of --metadata. That flag takes them, and so do the readers."""
