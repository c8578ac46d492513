"""HEIC, as phones write it.

pi-heif-decoder is pillow-heif without its GPL encoder. Its libheif, 1.23.4, has the fix for CVE-2026-84383,
but not the later ones. It is a young fork: before raising the pin, compare its source and its compiled module
with the same release of pillow-heif.
"""

from typing import Any

from PIL import Image


class Heic:
    """The file's main picture, which libheif turns upright by itself."""

    def __init__(self, data: bytes) -> None:
        # The compiled part of pi-heif-decoder is called directly, because its wrapper reads all metadata,
        # and a damaged block there crashes the whole process. That is why its version is pinned.
        import _pi_heif

        # Its arguments can only be given by position.
        options = {
            "threads": 1,
            "eight_bits": True,
            "bgr": False,
            "unpadded": False,
            "sixteen_bits": True,
            "decoder": "",
            "unlimited": False,
        }
        pictures = _pi_heif.load_file(data, *options.values())
        self._picture: Any = max(filter(None, pictures), key=lambda picture: picture.primary)

    @property
    def size(self) -> tuple[int, int]:
        width, height = self._picture.size_mode[0]
        return width, height

    def decode(self) -> Image.Image:
        pixels = self._picture.data
        size, mode = self._picture.size_mode
        return Image.frombytes(mode, size, pixels, "raw", mode, self._picture.stride)
