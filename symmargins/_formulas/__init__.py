"""Formulas as a paper would print them.

printing      polynomials and operators as text or LaTeX, without SymPy
polynomials   SymPy polynomials that print that way
"""
