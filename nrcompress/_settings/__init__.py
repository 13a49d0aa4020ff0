"""Every option with its default, once, in a module for each command. configs/ explains them to users."""
