"""Seven steps, each with one idea and one figure, on made-up areas whose truth is known."""
