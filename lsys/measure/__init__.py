"""Figures to numbers. Nothing here sees a grammar: counting, fitting and the interval are apart."""
