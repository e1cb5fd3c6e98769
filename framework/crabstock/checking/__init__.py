"""What `crabstock check` finds: a stock as it was understood, or all of its faults."""
