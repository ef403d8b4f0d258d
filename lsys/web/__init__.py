"""The live editor: a small local server, and a page of plain JavaScript."""
