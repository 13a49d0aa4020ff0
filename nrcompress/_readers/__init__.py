"""A module or folder for each layout, listed in `layouts`. A reader says what the files hold, and does no physics."""
