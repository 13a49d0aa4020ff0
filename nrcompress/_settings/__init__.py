"""Every setting, declared once in a module for each command. Flags, help and config files are made from it."""
