"""The self-similar core: a figure as a graph of parts, each made of others under affine maps."""
