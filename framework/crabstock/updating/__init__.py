"""`crabstock update`: a definition moved on to a later last year, in its author's own files."""
