"""Print a pin of each of the product's requirements, at the oldest version that it admits."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    for need in project["dependencies"] + project["optional-dependencies"]["geo"]:
        name, oldest = re.match(r"([\w-]+).*?>=([\d.]+)", need).groups()
        print(f"{name}=={oldest}")
