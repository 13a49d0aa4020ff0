"""Files, text, tables and TOML as people save them; safe writing; pages and plots."""
