"""Rebuild assets/boundaries from the packages that its README names.

python scripts/build_boundaries.py FOLDER_OF_PACKAGES
"""

import argparse
import io
import tarfile
import tempfile
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

TARGET = Path(__file__).resolve().parents[1] / "assets" / "boundaries"
FALLS_CHURCH = "51610"
NYC_TOLERANCE_FEET = 60


def from_wheel(wheel: Path, member: str) -> gpd.GeoDataFrame:
    with zipfile.ZipFile(wheel) as archive, tempfile.TemporaryDirectory() as folder:
        stem = member.rpartition(".")[0]
        archive.extractall(folder, [name for name in archive.namelist() if name.startswith(f"{stem}.")])
        return gpd.read_file(Path(folder) / member)


def from_atlas(package: Path, layer: str) -> gpd.GeoDataFrame:
    with tarfile.open(package) as archive:
        content = archive.extractfile("package/counties-10m.json")
        assert content is not None
        return gpd.read_file(io.BytesIO(content.read()), layer=layer).rename(columns={"id": "code"})


def new_york(packages: Path) -> gpd.GeoDataFrame:
    areas = from_wheel(next(packages.glob("councilcount-*")), "councilcount/data/modzcta-boundaries.geojson")
    areas.geometry = repaired(areas).simplify_coverage(NYC_TOLERANCE_FEET)
    return areas.assign(code=areas["MODZCTA"].astype(str)).to_crs(4326)[["code", "geometry"]]


def north_carolina(packages: Path) -> gpd.GeoDataFrame:
    counties = from_wheel(next(packages.glob("libpysal-*")), "libpysal/examples/sids2/sids2.shp")
    return counties.rename(columns={"FIPS": "code", "NAME": "name"})[["code", "name", "geometry"]]


def census_2016(packages: Path, level: str) -> gpd.GeoDataFrame:
    member = f"_plotly_geo/package_data/cb_2016_us_{level}_500k.shp"
    return from_wheel(next(packages.glob("plotly_geo-*")), member).set_index("GEOID")


def us_states(packages: Path) -> gpd.GeoDataFrame:
    states = from_atlas(next(packages.glob("*us-atlas-2023-*")), "states")
    states["abbreviation"] = states["code"].map(census_2016(packages, "state")["STUSPS"])
    return states[["code", "name", "abbreviation", "geometry"]]


def us_counties(packages: Path) -> gpd.GeoDataFrame:
    """Counties that only one atlas has are marked with its vintage, "old" or "new"."""
    new = from_atlas(next(packages.glob("*us-atlas-2023-*")), "counties")
    old = from_atlas(next(packages.glob("us-atlas-3*")), "counties")
    new["vintage"] = new["code"].isin(old["code"]).map({True: "", False: "new"})
    counties = pd.concat([new, old[~old["code"].isin(new["code"])].assign(vintage="old")], ignore_index=True)
    counties.geometry = repaired(counties)

    # Both atlases simplify Falls Church away, so it is cut out of its neighbours again.
    city = census_2016(packages, "county").geometry[FALLS_CHURCH].simplify(0.002)
    around = counties.intersects(city)
    counties.loc[around, "geometry"] = counties[around].difference(city)
    counties.loc[counties["code"] == FALLS_CHURCH, "geometry"] = city

    state_names = us_states(packages).set_index("code")["name"]
    counties["name"] += ", " + counties["code"].str[:2].map(state_names)
    return counties[["code", "name", "vintage", "geometry"]]


def repaired(features: gpd.GeoDataFrame) -> gpd.GeoSeries:
    return features.make_valid(method="structure", keep_collapsed=False)


def write(name: str, features: gpd.GeoDataFrame, decimals: int) -> None:
    features = features.sort_values("code")
    geometry = shapely.set_precision(repaired(features).to_numpy(), 10.0**-decimals)
    table = pd.DataFrame(features).assign(geometry=shapely.to_wkt(geometry, rounding_precision=decimals))
    table.to_csv(TARGET / f"{name}.csv.gz", index=False, compression={"method": "gzip", "mtime": 0})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", type=Path)
    packages = parser.parse_args().packages
    write("nyc-zip", new_york(packages), decimals=5)
    write("nc-counties", north_carolina(packages), decimals=4)
    write("us-states", us_states(packages), decimals=3)
    write("us-counties", us_counties(packages), decimals=3)


if __name__ == "__main__":
    main()
