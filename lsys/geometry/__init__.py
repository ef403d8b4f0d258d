"""Figures as numpy arrays, and the geometry that every floor above shares."""
