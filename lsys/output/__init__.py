"""Figures and styles to bytes: a module for each format. Only this package knows colour."""
