"""The manual's supervised recipe on the whole F3 survey, scored on independent crosslines."""

from pathlib import Path

import yaml
from harness import report, report_cost, seisml, workspace

from seisml.attributes.catalog import SETS

NAMES = [*SETS["texture_set"], "envelope", "instantaneous_frequency", "dip_magnitude"]

if __name__ == "__main__":
    with workspace(__doc__) as f3:
        report_cost(
            "attributes", seisml(f"attributes {f3}/amplitude.sgy --attribute {','.join(NAMES)},z")
        )
        report_cost(
            "smooth3d",
            seisml("smooth3d --sigma 4,12,24 " + " ".join(f"{name}_seisml.sgy" for name in NAMES)),
        )
        Path("all.txt").write_text("\n".join(sorted(map(str, Path().glob("*_seisml.sgy")))))
        report_cost(
            "define_training_data",
            seisml(f"define_training_data @all.txt --points {f3}/units_train.csv"),
        )
        report_cost(
            "rfc3d",
            seisml(f"rfc3d @all.txt --training training_seisml.csv --check {f3}/units_check.csv"),
        )
        results = yaml.safe_load(Path("aaspi_rfc3d_seisml.out").read_text())["results"]
        away = results["check"]["away_from_training"]
        detail = f"depth alone {away['depth_only_accuracy']:.3f}"
        report(
            "units: accuracy away from the crossings", away["accuracy"], least=0.93, detail=detail
        )
        report("units: accuracy on held-out inlines", results["blocked_accuracy"])
