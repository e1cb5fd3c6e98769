"""Recruitment samplers: where a projection's recruits come from."""
