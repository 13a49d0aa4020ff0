"""The public catalogs other than SXS, as they are downloaded."""
