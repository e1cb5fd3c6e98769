"""The chapters that describe an assessment."""
