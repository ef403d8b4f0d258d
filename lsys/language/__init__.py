"""The `.lsys` language: text to definitions, statements and expression trees."""
