"""One module for each format, each giving a `Draft`. `dispatch` picks the reader."""
