"""Other people's files to definitions, palettes, images and points."""
