"""Curves of size between 0 and 1: selectivity, retention, molting and maturing."""
