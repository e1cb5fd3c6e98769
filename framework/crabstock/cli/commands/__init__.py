"""One module for each command, with a function `command` whose docstring is its help.

A command imports what it needs when it is called, so that `--help` stays quick.
"""
