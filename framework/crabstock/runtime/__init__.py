"""The process that crabstock runs in: its cores, its settings and its loaded code."""
