"""Can the model be defended? Tests from `sae_core`, put into verdicts."""
