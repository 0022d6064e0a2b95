"""Matrices from outside: arrays, frames, users' files and the bundled data sets.

matrix     the labelled matrix, and coercion of objects in memory
grid       bytes to rows of cells: encodings, delimiters, workbooks
cells      one cell's text to a number
layout     which rows and columns are titles, labels and totals
edges      edge lists
reader     `read_matrix` and `dataset`
"""
