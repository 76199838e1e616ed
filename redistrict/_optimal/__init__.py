"""The best plan among the fair ones, where units may be split between schools."""
