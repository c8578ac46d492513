"""PyInstaller's recipe for the desktop bundle. Run it through packaging/bundle.py."""

# ruff: noqa: F821  (PyInstaller provides its classes and paths as globals)

import importlib
import pkgutil
import re
import runpy
import shutil
import sys
from pathlib import Path

import scipy
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

HERE = Path(SPECPATH)
ROOT = HERE.parents[1]
SOURCE = ROOT / "app"
VERSION = runpy.run_path(str(SOURCE / "quadrat" / "_version.py"))["__version__"]


def unused_parts_of_scipy() -> list[str]:
    """The subpackages that are not loaded by any that the source imports."""
    for path in SOURCE.rglob("*.py"):
        for name in re.findall(r"(?:from|import) (scipy\.\w+)", path.read_text(encoding="utf-8")):
            importlib.import_module(name)
    parts = (part.name for part in pkgutil.iter_modules(scipy.__path__) if part.ispkg)
    return [f"scipy.{name}" for name in parts if name[0] != "_" and f"scipy.{name}" not in sys.modules]


UNUSED_MODULES = [
    *unused_parts_of_scipy(),
    *(f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick", "Sql", "UiTools", "Designer", "Help")),
    *("onnx.reference", "onnx.backend", "pyqtgraph.opengl", "pyqtgraph.examples"),
    *("pillow_heif", "tkinter", "setuptools", "pip", "readline", "sympy"),
]
UNUSED_FILES = [
    "Qt/translations/",
    "PySide6/translations/",
    # The Python module has its own copy of the runtime.
    "capi/libonnxruntime.so",
    "opengl32sw.dll",
    "mpl-data/sample_data/",
    "mpl-data/images/",
]


def own_modules() -> list[str]:
    """All of them, since the commands and some pages are imported by name."""
    files = (path.relative_to(SOURCE).with_suffix("") for path in SOURCE.rglob("*.py"))
    return [".".join(file.parts).removesuffix(".__init__") for file in files if file.name != "__main__"]


def own_data() -> list[tuple[str, str]]:
    folders = [ROOT / "resources", *(card.parent for card in ROOT.glob("models/*/card.json"))]
    data = [(str(folder), f"quadrat/_data/{folder.relative_to(ROOT).as_posix()}") for folder in folders]
    manual = (file for file in (ROOT / "docs").rglob("*.*") if file.suffix not in (".py", ".pyc"))
    data += [(str(file), f"quadrat/_data/{file.parent.relative_to(ROOT).as_posix()}") for file in manual]
    # Each package reads its interface from its stub as it is imported.
    stubs = [(str(stub), stub.parent.relative_to(SOURCE).as_posix()) for stub in SOURCE.rglob("*.pyi")]
    return [*data, *stubs]


def is_used(entry: tuple[str, str, str]) -> bool:
    name, _, kind = entry
    # A USB stick's file system has no links. On Linux each library finds the others by its own search path.
    link = kind == "SYMLINK" and sys.platform == "linux"
    return not link and not any(part in Path(name).as_posix() for part in UNUSED_FILES)


def draw_icon() -> Path:
    """PyInstaller turns it into each system's own format."""
    picture, path = QImage(1024, 1024, QImage.Format.Format_ARGB32), Path(workpath) / "quadrat.png"
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        QSvgRenderer(str(ROOT / "resources" / "icons" / "quadrat.svg")).render(painter)
    picture.save(str(path))
    return path


analysis = Analysis(
    [str(HERE / "start.py")],
    pathex=[str(SOURCE)],
    datas=own_data(),
    hiddenimports=own_modules(),
    hookspath=[str(HERE / "hooks")],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG", "PDF"]}},
    excludes=UNUSED_MODULES,
)
files = list(filter(is_used, [*analysis.binaries, *analysis.datas]))
modules, icon = PYZ(analysis.pure), draw_icon()

# The names differ by more than case, which Windows, macOS and USB sticks ignore.
programs = [
    EXE(
        modules,
        analysis.scripts,
        [("X utf8", None, "OPTION")],
        exclude_binaries=True,
        name=name,
        console=console,
        icon=None if sys.platform == "linux" else str(icon),
        upx=False,
    )
    for name, console in (("Quadrat", False), ("quadrat-cli", True))
]

notices = Path(workpath) / "licences"
sources = [source for _, source, _ in [*files, *analysis.pure, *analysis.scripts] if source]
runpy.run_path(str(HERE / "notices.py"))["write_notices"](notices, sources)

if sys.platform == "darwin":
    # Inside the app before it is signed: a file added later would break the signature.
    BUNDLE(
        COLLECT(*programs, files, Tree(str(notices), prefix="licences"), name="Quadrat", upx=False),
        name="Quadrat.app",
        icon=str(icon),
        bundle_identifier="org.quadrat.Quadrat",
        version=VERSION,
        info_plist={
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": "Quadrat project",
                    "CFBundleTypeExtensions": ["quadrat"],
                    "CFBundleTypeRole": "Editor",
                }
            ],
        },
    )
else:
    COLLECT(*programs, files, name="Quadrat", upx=False)
    shutil.copytree(notices, Path(DISTPATH) / "Quadrat" / "licences")
    shutil.copyfile(icon, Path(DISTPATH) / "Quadrat" / "quadrat.png")
