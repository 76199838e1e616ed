"""Say why a plan is as it is, as data and as sentences."""
