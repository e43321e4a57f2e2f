"""Small simulated files for every command, and a way to list what a JSON value holds."""

import json
import shutil
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "docs" / "guide" / "examples"

FILES = {
    "ves.csv": "AB/2,MN/2,rho_a\n1.5,0.25,101\n3,0.25,135\n5,0.25,178\n7,0.25,205\n10,0.25,221\n15,0.25,204\n"
    "20,0.25,168\n30,0.25,103\n40,0.25,66.3\n",
    "book.csv": "station,HD10,VD10,HD20,VD20,HD40,VD40\n40,13.4,14.8,17.8,20.8,28.9,34.3\n"
    "50,13.4,15.2,18.6,21.5,29.9,35.3\n60,13.1,15.0,19.9,23.2,31.9,38.0\n70,13.9,15.8,21.6,25.7,35.0,40.2\n",
    "places.csv": "station,easting,northing\n40,500000,4000000\n50,500030,4000000\n60,500030,4000030\n"
    "70,500000,4000030\n",
    "classes.csv": "class,from (ohm m),to (ohm m)\nclay,,40\nsand,40,\n",
    "logs.csv": "borehole,station,from (m),to (m),lithology\nBH1,ves,0,2,soil\n,,2,9,gravel\n,,9,40,clay\n",
    "cases.json": json.dumps(
        {
            "method": "mt",
            "model": {"resistivity_ohm_m": [100, 10], "thickness_m": [50]},
            "layout": {"frequency_hz": [10, 100, 1000]},
        }
    ),
}


def write_job(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text, "utf-8")
    shutil.copy(EXAMPLES / "simulated-line.csv", folder / "line.csv")
    heading, *rows = (EXAMPLES / "simulated-amt.csv").read_text("utf-8").splitlines()
    (folder / "amt.csv").write_text(
        "\n".join([heading, *(row for row in rows if int(row.split(",")[0]) < 400)])
    )


def keys_of(value, above=""):
    if isinstance(value, dict):
        return {
            key for name, item in value.items() for key in (above + name, *keys_of(item, f"{above}{name}."))
        }
    return {key for item in value for key in keys_of(item, above)} if isinstance(value, list) else set()
