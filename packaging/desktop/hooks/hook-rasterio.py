"""The parts of rasterio that Quadrat uses: its compiled modules, and PROJ's table of coordinate systems."""

from PyInstaller.utils.hooks import collect_data_files, collect_delvewheel_libs_directory, collect_submodules

# The compiled modules import others by name. The command-line tools and plotting are not needed.
hiddenimports = collect_submodules(
    "rasterio", filter=lambda name: not name.startswith(("rasterio.rio", "rasterio.plot"))
)
# rasterio knows GDAL's folder of data by gdalvrt.xsd. The rest of it serves other formats.
datas = collect_data_files(
    "rasterio",
    includes=["proj_data/proj.db", "proj_data/proj.ini", "gdal_data/gdalvrt.xsd", "gdal_data/LICENSE*"],
)
datas, binaries = collect_delvewheel_libs_directory("rasterio", datas=datas)
