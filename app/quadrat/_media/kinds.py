"""Telling photos from other files by name."""

import os

_PHOTOS = ".jpg .jpeg .jpe .jfif .mpo .png .tif .tiff .webp .bmp .heic .heif .hif .avif"
PHOTO_SUFFIXES = frozenset(_PHOTOS.split())
VIDEO_SUFFIXES = frozenset({".mp4", ".m4v", ".mov"})

_UNSUPPORTED = {
    "RAW files are not supported; export it as JPEG or TIFF": (
        ".3fr .arw .cr2 .cr3 .crw .dcr .dng .erf .fff .gpr .iiq .kdc .mef .mos .mrw .nef .nrw .orf .ori .pef "
        ".raf .raw .rw2 .rwl .sr2 .srf .srw .x3f"
    ),
    "this kind of video is not supported; convert it to MP4": (
        ".360 .3gp .avi .flv .insv .m2ts .mkv .mpeg .mpg .mts .mxf .webm .wmv"
    ),
    "this kind of picture is not supported; save it as JPEG, PNG or TIFF": (
        ".ecw .exr .gif .insp .j2k .jp2 .jxl .pgm .ppm .psb .psd .tga .xcf"
    ),
}
_REASONS = {suffix: reason for reason, suffixes in _UNSUPPORTED.items() for suffix in suffixes.split()}

# Systems and network drives keep thumbnails and deleted photos in these.
_SYSTEM_FOLDERS = frozenset(
    {"__macosx", "@eadir", "@__thumb", "#recycle", "$recycle.bin", "system volume information", "lost+found"}
)


def is_photo_name(name: str) -> bool:
    return _suffix(name) in PHOTO_SUFFIXES


def is_video_name(name: str) -> bool:
    return _suffix(name) in VIDEO_SUFFIXES


def why_unsupported(name: str) -> str | None:
    """A reason for files that a user may expect to be read, and None for all others."""
    return _REASONS.get(_suffix(name))


def is_clutter(name: str) -> bool:
    return name.startswith(".") or name.lower() in _SYSTEM_FOLDERS


def _suffix(name: str) -> str:
    return os.path.splitext(name)[1].lower()  # noqa: PTH122  (pathlib is ten times slower)
