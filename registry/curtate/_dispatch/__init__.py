"""Choosing a method by name, and fitting it to a portfolio without letting its faults out."""
