"""The arguments and the fields of R's secure.path."""
