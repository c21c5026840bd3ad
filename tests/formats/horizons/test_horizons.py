"""Every horizon format, on a surface that no flip or transpose leaves the same."""

from pathlib import Path

import numpy as np
import pytest
from support import cube, map_position, noise, refuse, run, write_segy

from seisml import open_volume
from seisml.formats.horizons.overrides import HorizonOverrides
from seisml.formats.horizons.reader import read_horizon
from seisml.survey.horizon import levels_on

INLINE, CROSSLINE = (index.ravel() for index in np.mgrid[100:121, 200:231])
X, Y = map_position(INLINE, CROSSLINE)


def level_at(x, y):
    return 1100 + 0.13 * (x - 501_000) - 0.05 * (y - 6_003_700)


Z = level_at(X, Y)
EAST, NORTH = 500_500.0 + 40 * np.arange(26), 6_003_300.0 + 50 * np.arange(17)
SURFACE = level_at(EAST[:, None], NORTH)


def rows(pattern, *columns):
    return "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))


def zmap(comma="", width=15):
    values = -SURFACE[:, ::-1]
    values[0, 0] = 1e30
    text = "".join(
        "".join(f"{v:{width}.{width - 7}g}" for v in column[n : n + 4]) + "\n"
        for column in values
        for n in range(0, 17, 4)
    )
    return (
        f"! note\n@top, GRID, 4{comma}\n{width}, , 1e30, 3, 1{comma}\n17, 26, {EAST[0]}, "
        f"{EAST[-1]}, {NORTH[0]}, {NORTH[-1]}{comma}\n0, 0, 0\n@\n{text}"
    )


def irap(degrees, flip=1):
    turn = np.exp(1j * np.radians(degrees))
    origin = 501_000 + 6_003_700j - turn * (900 + 800j * flip)
    nodes = (origin + turn * (40 * np.arange(46) + 50j * flip * np.arange(33)[:, None])).ravel()
    header = (
        f"-996 33 40 {50 * flip}\n0 0 0 0\n46 {degrees} {origin.real} {origin.imag}\n0 0 0 0 0 "
        "0 0\n9999900.0 "
    )
    return header + " ".join(f"{z:.4f}" for z in level_at(nodes.real, nodes.imag)[1:])


FILES = {
    "framed five columns": "@File_Version: 4\n#Project\n" + rows("{:.1f} {:.1f} {:.2f} {:.2f} {:.4f}", INLINE, CROSSLINE, X, Y, Z) + "EOD\n",
    "coordinates first": rows("{:.2f}\t{:.2f}\t{}\t{}\t{:.4f}\t7", X, Y, INLINE, CROSSLINE, Z),
    "Kingdom, in seconds": rows("{:.2f},{:.2f},{},{},{:.7f}", X, Y, INLINE, CROSSLINE, Z / 1000),
    "level first": rows("{:.4f} {} {}", Z, INLINE, CROSSLINE),
    "crossline first": rows("{} {} {:.4f}", CROSSLINE, INLINE, Z),
    "crossline first, with x and y": rows("{} {} {:.2f} {:.2f} {:.4f}", CROSSLINE, INLINE, X, Y, Z),
    "y first": rows("{:.2f} {:.2f} {:.4f}", Y, X, Z),
    "another survey's numbers": rows("{} {} {:.2f} {:.2f} {:.4f}", 2 * INLINE, CROSSLINE + 5, X, Y, Z),
    "named in any order": "Top Chalk\n\nTWT (s);XLINE;Inline\n" + rows("{:.7f};{};{}", -Z / 1000, CROSSLINE, INLINE).replace(".", ","),
    "named for itself": "X,Y,Top Chalk\n" + rows("{:.2f},{:.2f},{:.4f}", X, Y, Z),
    "Charisma": rows("INLINE :  {} XLINE :  {}  {:.2f} {:.2f} {:.4f}", INLINE, CROSSLINE, X, Y, Z),
    "Charisma, named and unnumbered": rows("top INLINE:0 XLINE- 0 {:.2f} {:.2f} {:.4f}", X, Y, Z),
    "OpendTect": '# "X"\t"Y"\t"Z"\t"Seed Index"\n# - - - -\n' + rows("{:.2f}\t{:.2f}\t{:.4f}\t1", X, Y, Z),
    "IESX": "PROFILE Top A   TYPE 1  4 3d_ci7m.ifdf  m ms\nSNAPPING PARAMETERS 5 0 1\n"
    + rows("{0:16.8E}{1:16.8E}  0 14{2:9.2f}{3:10.2f}{3:10.2f}{3:5d} 3.4028235E+38 I{4:7d} XX", X, Y, Z, CROSSLINE, INLINE) + "EOD\n",
    "Petrel points": "# Petrel Points with attributes\nVERSION 1\nBEGIN "
    "HEADER\nX\nY\nZ\nFLOAT,Porosity\nEND HEADER\n" + rows("{:.2f} {:.2f} {:.4f} 0.2", X, Y, -Z),
    "x y z grid": rows("{} {} {:.4f}", np.repeat(EAST + 0.5, 17), np.tile(NORTH, 26), SURFACE.ravel() + 0.065),
    "ZMAP+": zmap(),
    "ZMAP+ with trailing commas": zmap(","),
    "Irap": irap(0),
    "Irap, turned": irap(25),
    "Irap, flipped": irap(-40, -1),
    "coarser step": rows("{} {} {:.4f}", *(a[(INLINE % 4 == 0) & (CROSSLINE % 5 == 0)] for a in (INLINE, CROSSLINE, Z))),
    "every tenth line": rows("{} {} {:.4f}", *(a[(INLINE % 10 == 0) | (CROSSLINE % 10 == 0)] for a in (INLINE, CROSSLINE, Z))),
    "finer step": "il xl z\n" + rows("{} {} {:.4f}", *(a := np.mgrid[100:120.1:0.5, 200:231].reshape(2, -1)), level_at(*map_position(*a))),
}  # fmt: skip


@pytest.fixture
def grid():
    return open_volume(write_segy("a.sgy", noise(21, 31, 60))).grid


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_surface(name, grid):
    Path("h").write_text(FILES[name])
    np.testing.assert_allclose(levels_on(read_horizon(Path("h")), grid).ravel(), Z, atol=0.006)
    assert '"kind": "horizon"' in run("info h --json")


@pytest.mark.parametrize(
    ("unit", "factor", "stated"),
    [
        ("m", 1, None),
        ("m", -0.001, None),
        ("m", 1 / 0.3048, "ft"),
        ("ft", 0.001, None),
        ("ft", 0.0003048, "km"),
    ],
)
def test_depth_units(unit, factor, stated, grid):
    Path("h").write_text(rows("{} {} {:.9f}", INLINE, CROSSLINE, Z * factor))
    levels = levels_on(
        read_horizon(Path("h"), HorizonOverrides(unit=stated)),
        open_volume("a.sgy", z_unit=unit).grid,
    )
    np.testing.assert_allclose(levels.ravel(), Z, atol=1e-3)


def test_two_horizons_of_one_file(grid):
    Path("h").write_text(
        "".join(
            rows(f'"{name}"\t{{}}\t{{}}\t{level}', INLINE, CROSSLINE)
            for name, level in (("Top A", 1020), ("Base", 1040))
        )
    )
    window = "convert a.sgy b.sgy --upper-horizon h --lower-horizon h"
    refuse(window, "2 horizons: Top A, Base", "--horizon-name")
    refuse(f"{window} --horizon-name 'Top B'", "Did you mean Top A")
    run(f"{window} --horizon-name 'Top A,Base'")
    assert np.flatnonzero(cube("b.sgy")[3, 3]).tolist() == [5, 6, 7, 8, 9, 10]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (zmap()[:-200], "truncated"),
        (irap(0)[:-200], "truncated"),
        (zmap().replace("17, 26", "170000, 260000"), "not credible"),
        ("FSASCI 0 1 COMPUTED 0 0.1E+31\n1 2 3\n", "CPS-3"),
        (FILES["level first"] + "1100.5 100\n", "line 652"),
        (
            FILES["level first"] + FILES["level first"].replace("11", "12").replace(" 12", " 11"),
            "more than one surface",
        ),
        ("inline,crossline,x,y\n" + rows("{},{},{},{}", INLINE, CROSSLINE, X, Y), "which of"),
        ("x y z(m)\n" + rows("{} {} {}", X, Y, Z), "is in m and the volume in ms"),
    ],
    ids=lambda text: text[:14],
)
def test_refusals(text, message, grid):
    Path("h").write_text(text)
    refuse("convert a.sgy b.sgy --upper-horizon h", message)
