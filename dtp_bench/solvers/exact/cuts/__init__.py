"""Separation: each function proposes rows that every plan keeps and the fractional one may break."""
