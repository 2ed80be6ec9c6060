"""Everything between a person and `sae_core`. Internal: the public surface is the `sae` command."""
