"""Recognize binary files by their first bytes, including the kinds that seisml does not read."""

from pathlib import Path

_TO_TEXT = "Export it as text"
# What the file is, and how to convert it to a format that seisml reads.
_UNREAD = {
    (b"CDF\x01", b"CDF\x02", b"CDF\x05"): (
        "a netCDF file",
        "Save a volume as Zarr with xarray.open_dataset(FILE).to_zarr('volume.zarr'). Save a "
        "surface as text with gdal_translate -of AAIGrid",
    ),
    (b"\x89HDF\r\n\x1a\n",): (
        "an HDF5 or netCDF-4 file, such as segysak's .seisnc",
        "Save a volume as Zarr with xarray.open_dataset(FILE).to_zarr('volume.zarr'), a mask with "
        "numpy.save, or a surface as text with gdal_translate -of AAIGrid",
    ),
    (b"MATLAB ",): ("a MATLAB file", "Read it with scipy.io.loadmat, and save it with numpy.save"),
    (b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95"): (
        "a Python pickle, which could run any code when it is loaded",
        "If you trust it, load it yourself and save the array with numpy.save",
    ),
    (b"\xff\xd8\xff",): ("a JPEG picture, whose compression alters values", "Use a PNG or TIFF"),
    (b"\0\0\x27\x0a\0\0\0\0",): ("an ESRI shapefile", f"{_TO_TEXT}, with a row for each corner"),
    (b"PAR1",): ("a Parquet table", "Save it as CSV"),
    (b"roff-bin",): ("an RMS grid in ROFF", "Export it as a seismic volume, in SEG-Y or ZGY"),
    (b"%PDF-",): ("a PDF document", _TO_TEXT),
}
# These have no fixed first bytes.
_UNREAD_BY_NAME = {
    ".sgz": ("a seismic-zfp (SGZ) volume", "Convert it with: seismic-zfp sgz2sgy FILE volume.sgy"),
    ".vds": ("a VDS volume", "Convert it to SEG-Y with OpenVDS's SEGYExport"),
    ".cbvs": ("an OpendTect CBVS volume", "Export it from OpendTect as SEG-Y"),
    ".dlis": ("a DLIS well log", "Export it as LAS"),
}
_READ = {
    "array": (b"\x93NUMPY",),
    "image": (b"\x89PNG\r\n\x1a\n", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "binary grid": (b"\0\0\0\x20\xff\xff\xfc\x1c", b"DSBB", b"DSRB"),  # Irap, and Surfer 6 and 7
}


def binary_kind(start: bytes) -> str | None:
    """Return ``array``, ``image`` or ``binary grid`` if a file's first bytes are those of one."""
    return next((kind for kind, signs in _READ.items() if start.startswith(signs)), None)


def unread_format(path: Path, start: bytes) -> str | None:
    """Return a message that names the file's format, if it is one that seisml does not read."""
    found = next((about for signs, about in _UNREAD.items() if start.startswith(signs)), None)
    found = found or _UNREAD_BY_NAME.get(path.suffix.lower())
    return found and f"{path} is {found[0]}. seisml does not read that format. {found[1]}."
