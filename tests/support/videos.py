"""Small videos whose frames carry their own numbers, written with PyAV."""

from fractions import Fraction

import av
import numpy as np

SIZE = (128, 64)
_BITS = 8
_PARAMETERS = {"libx264": "x264-params", "libx265": "x265-params"}


def numbered(number, size=SIZE):
    """The number as black and white bars along the top, over a red left half and a blue right half."""
    width, height = size
    rgb = np.zeros((height, width, 3), np.uint8)
    bits = np.array([number >> bit & 1 for bit in range(_BITS)])
    rgb[: height // 2] = 255 * bits[np.arange(width) * _BITS // width, None]
    rgb[height // 2 :, : width // 2] = (200, 40, 40)
    rgb[height // 2 :, width // 2 :] = (40, 40, 200)
    return rgb


def number_of(rgb):
    height, width = rgb.shape[:2]
    bars = rgb[height // 4, (2 * np.arange(_BITS) + 1) * width // (2 * _BITS), 1]
    return sum(1 << bit for bit in range(_BITS) if bars[bit] > 127)


def write_video(
    path,
    milliseconds=range(0, 2400, 40),
    *,
    codec="libx264",
    settings="",
    pixel_format="yuv420p",
    container=None,
    picture=numbered,
    prepare=lambda stream: None,
    sound=False,
):
    """A frame at each of these times, with B-frames and a key frame every twelve."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(str(path), "w", options=container or {}) as file:
        audio = file.add_stream("aac", rate=8000, layout="mono") if sound else None
        stream = file.add_stream(codec, rate=25)
        stream.height, stream.width = picture(0).shape[:2]
        stream.pix_fmt = pixel_format
        stream.time_base = stream.codec_context.time_base = Fraction(1, 1000)
        if codec in _PARAMETERS:
            quiet = ":log-level=none:pools=none" if codec == "libx265" else ""
            usual = f"keyint=12:min-keyint=12:scenecut=0:bframes=3:b-adapt=0{quiet}"
            stream.options = {_PARAMETERS[codec]: f"{usual}:{settings}".rstrip(":"), "preset": "veryfast"}
        prepare(stream)
        for number, time in enumerate(milliseconds):
            frame = av.VideoFrame.from_ndarray(picture(number))
            frame.pts, frame.time_base = time, Fraction(1, 1000)
            file.mux(stream.encode(frame))
            if audio:
                silence = av.AudioFrame.from_ndarray(np.zeros((1, 320), np.float32), "fltp", "mono")
                silence.sample_rate, silence.pts = 8000, 320 * number
                file.mux(audio.encode(silence))
        file.mux(stream.encode())
        if audio:
            file.mux(audio.encode())
    return path


def played(path):
    """Each frame's second, from the first, and its pixels, as PyAV reads them from start to end."""
    with av.open(str(path)) as file:
        frames = [(frame.time, frame.to_ndarray(format="rgb24")) for frame in file.decode(video=0)]
    return [(time - frames[0][0], rgb) for time, rgb in frames]
