"""Write docs/tutorial.ipynb from docs/tutorial.md: python -m tests.analysis.notebook"""

import json
import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
NOTEBOOK = PAGE.with_suffix(".ipynb")


def from_page():
    cells = []
    parts = re.split(r"^```python\n(.*?)^```\n", PAGE.read_text("utf-8"), flags=re.M | re.S)
    for place, text in enumerate(parts):
        code = {"cell_type": "code", "execution_count": None, "outputs": []}
        cell = code if place % 2 else {"cell_type": "markdown"}
        if source := text.strip().splitlines(keepends=True):
            cells.append({**cell, "id": f"cell-{place}", "metadata": {}, "source": source})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}


if __name__ == "__main__":
    NOTEBOOK.write_text(json.dumps(from_page(), indent=1) + "\n", "utf-8")
