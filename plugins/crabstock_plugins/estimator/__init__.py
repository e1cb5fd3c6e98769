"""The assessments of a management strategy evaluation."""
