"""The overview page of a survey of mosaics."""
