"""Surveys of mosaics as maps: the overview picture, and GeoJSON."""
