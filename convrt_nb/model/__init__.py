"""The estimators. Arrays in, arrays out: no dates, files or figures."""
