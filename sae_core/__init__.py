from sae_core.errors import InputError

__all__ = ["InputError"]
