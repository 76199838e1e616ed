"""An invented town of six schools and three groups, made by `scripts/make_sample_town.py`.

`units.geojson` holds the polygons. `units.csv` with `adjacency.csv` is the same town without them.
"""

from pathlib import Path

FOLDER: Path = Path(__file__).parent
