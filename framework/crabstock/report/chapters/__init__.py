"""The report's chapters.

Each module here has a number `ORDER` and a function `chapter(run)`, which gives a Chapter, or
None if the stock does not list that analysis. `crabstock run` calls them all.
"""
