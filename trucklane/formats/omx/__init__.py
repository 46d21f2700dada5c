"""Open Matrix (OMX) files: `reader` takes demand from them, and `writer` saves matrices in them."""
