"""The list for letters: the units, or the students of a roster, whose school changes."""
