"""What many tests share: made-up stocks, readers of the report, and processes of their own."""
