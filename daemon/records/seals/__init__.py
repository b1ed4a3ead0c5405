"""Signed copies of the chain's head, which show if the record was cut or rewritten."""
