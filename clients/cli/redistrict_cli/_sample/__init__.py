"""An invented town of six schools and three groups, made by `scripts/make_sample_town.py`.

`units.geojson` holds the polygons. `units.csv` with `adjacency.csv` is the same town without them.
`roads.geojson` and `addresses.csv` serve the report's maps and its lookup.
The sub-folders hold its three levels, each with a forecast. `elementary` repeats the six schools.
`grades.csv` has the students of all three by grade.
"""

from pathlib import Path

FOLDER: Path = Path(__file__).parent
