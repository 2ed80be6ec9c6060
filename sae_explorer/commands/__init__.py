"""The commands of `sae`."""
