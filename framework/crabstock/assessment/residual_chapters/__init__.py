"""What a report or a notebook shows of `Residuals`."""
