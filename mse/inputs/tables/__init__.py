"""The one reader of tables: from a file as people save it to numbers, or to an error that says where and why.

A table passes through these stages:

1. `formats` turns the file into rows of cells.
2. `header` and `body` find the table among those rows, and `grid` holds it.
3. `layouts` turns the table of another program into a plain one.
4. `keyed` arranges its numbers by year or by age.
"""
