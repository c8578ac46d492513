"""The prediction pass over an hour of 1080p video, against the floor.

The floor is the processor time of the least decoding that gives the frames, and of the bare onnxruntime
calls, divided by the cores. PyAV does that decoding on one thread: it decodes each key frame once, skips the
frames that no other depends on, and stops at the last one wanted. The floor is taken on a sample of the
frames, before the pass and after it. The pass is timed whole. Times are in milliseconds a frame.

The video is a few seconds of real deep-sea footage, whose packets are repeated. It is kept for the next run.
"""

import argparse
import json
import os
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from prediction import CORES, SHARED_DATA, as_input, graphs_of, session

from quadrat._inference.cards import bundled_cards
from quadrat._inference.inputs import placement_for
from quadrat._learner import load_backbone
from quadrat._learner.features import grid_for
from quadrat._media import resized
from quadrat._survey.creating import NewSurvey, create_project, scan_folder
from quadrat._survey.project import predict
from quadrat._survey.units.cutting import Cutting

SIZE = (1920, 1080)
FRAME = Fraction(1001, 30000)
FOOTAGE = SHARED_DATA / "formats" / "video" / "V4361_20211006T162656Z_h265_1sec.mp4"
ENCODERS = {"h264": "libx264", "hevc": "libx265"}
FRAMES_OF_FLOOR = 40


def write_hour(path, codec, group):
    """One group of frames at 8 Mbit/s, again and again."""
    with av.open(str(FOOTAGE)) as footage:
        pictures = [frame.to_ndarray() for frame in footage.decode(video=0)]
    pictures += pictures[-2:0:-1]
    short, scratch = path.with_name("group.part"), path.with_suffix(".part")
    with av.open(str(short), "w", "mp4") as file:
        settings = {f"{ENCODERS[codec][3:]}-params": "keyint=9999:scenecut=0", "preset": "veryfast"}
        stream = file.add_stream(ENCODERS[codec], 1 / FRAME, settings)
        (stream.width, stream.height), stream.bit_rate = SIZE, 8_000_000
        for number in range(group):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(pictures[number % len(pictures)], "yuv420p")))
        file.mux(stream.encode())
    with av.open(str(short)) as source, av.open(str(scratch), "w", "mp4") as file:
        stream = file.add_stream_from_template(source.streams.video[0])
        packets = [packet for packet in source.demux(video=0) if packet.size]
        length = int(group * FRAME / packets[0].time_base)
        for repeat in range(int(3600 / (group * FRAME))):
            for old in packets:
                new = av.Packet(bytes(old))
                new.stream, new.time_base, new.is_keyframe = stream, old.time_base, old.is_keyframe
                new.pts, new.dts = old.pts + repeat * length, old.dts + repeat * length
                file.mux(new)
    short.unlink()
    scratch.rename(path)


def least_decoding(path, moments, group):
    """Processor seconds a frame, and the last frame."""
    with av.open(str(path)) as file:
        stream = file.streams.video[0]
        stream.codec_context.thread_count = 1
        ticks = int(FRAME / stream.time_base)
        wanted = {ticks * int(Fraction(moment) / FRAME + Fraction(1, 10**5)) for moment in moments}
        start, found = time.thread_time(), 0
        for key in sorted({each - each % (group * ticks) for each in wanted}):
            file.seek(key, stream=stream)
            waiting = {each for each in wanted if key <= each < key + group * ticks}
            frames = []
            for packet in file.demux(stream):
                stream.codec_context.skip_frame = "DEFAULT" if packet.pts in waiting else "NONREF"
                frames += [frame for frame in packet.decode() if frame.pts in wanted]
                waiting.discard(packet.pts)
                if not waiting:
                    break
            for frame in [*frames, *(each for each in stream.decode() if each.pts in wanted)]:
                rgb, found = frame.to_ndarray(format="rgb24", threads=1), found + 1
        assert found == len(wanted)
        return (time.thread_time() - start) / found, rgb


def floor(path, moments, group, networks):
    """Processor seconds a frame of decoding, and of the networks."""
    decoding, rgb = least_decoding(path, moments, group)
    calls = [(session(model, 1), as_input(resized(rgb, *size))) for model, size in networks]
    times = []
    for _ in range(11):
        start = time.thread_time()
        for each, feeds in calls:
            each.run(None, feeds)
        times.append(time.thread_time() - start)
    return decoding, np.mean(times[1:])


def measure(path, group, cutting, model, home):
    os.environ["QUADRAT_HOME"] = home
    card = next((each for each in bundled_cards() if each.name == model), None)
    start = time.perf_counter()
    scan = scan_folder(path)
    wanted = NewSurvey(path, card.task if card else "count", model, cutting=cutting)
    with create_project(Path(home) / "survey.quadrat", wanted, scan=scan)[0] as project:
        opening = time.perf_counter() - start
        backbone = load_backbone(project.settings.backbone)
        rows, columns = grid_for(backbone, *SIZE)
        networks = [(backbone.path, (columns * backbone.cell, rows * backbone.cell))]
        if card:
            placement = placement_for(*SIZE, card.preprocessing)
            networks += graphs_of(card, (placement.width, placement.height))
        moments = [unit.place.moment for unit in project.units.all]
        stretches = [part[:1] for part in np.array_split(moments, 2 * FRAMES_OF_FLOOR)]
        if cutting.frame_every < group * FRAME:  # Neighbours then share their decoding.
            stretches = [part[: 2 * FRAMES_OF_FLOOR] for part in np.array_split(moments, 2)]
        before = floor(path, np.concatenate(stretches[::2]).tolist(), group, networks)
        start, used = time.perf_counter(), time.process_time()
        assert predict(project) == len(moments)
        clock, processor = time.perf_counter() - start, time.process_time() - used
        assert project.predictions.complete and not project.predictions.failures()
        assert len(project.units.all) == len(moments)
        after = floor(path, np.concatenate(stretches[1::2]).tolist(), group, networks)
    decoding, calls = np.mean([before, after], axis=0)
    return {
        "frames": len(moments),
        "video_gb": path.stat().st_size / 1e9,
        "opening_s": opening,
        "decoding_ms": 1000 * decoding,
        "onnxruntime_ms": 1000 * calls,
        "pass_ms": 1000 * clock / len(moments),
        "times_the_floor": clock / len(moments) * CORES / (decoding + calls),
        "processor_times_the_floor": processor / len(moments) / (decoding + calls),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=tempfile.gettempdir(), help="where the video is kept")
    parser.add_argument("--codec", choices=ENCODERS, default="h264")
    parser.add_argument("--group", type=int, default=30, help="frames from one key frame to the next")
    parser.add_argument("--every", type=float, default=5, help="seconds between the survey's frames")
    parser.add_argument("--end", type=float, help="stop at this second")
    parser.add_argument("--model", default="marine-life", help="a bundled model, or none")
    arguments = parser.parse_args()
    if not FOOTAGE.is_file():
        raise SystemExit("The real footage (../shared/data) is not here.")
    path = arguments.folder / f"hour-{arguments.codec}-{arguments.group}.mp4"
    if not path.exists():
        write_hour(path, arguments.codec, arguments.group)
    cutting = Cutting(frame_every=arguments.every, frame_end=arguments.end)
    with tempfile.TemporaryDirectory() as home:
        figures = measure(path, arguments.group, cutting, arguments.model, home)
    print(json.dumps({key: round(value, 2) for key, value in figures.items()}))


if __name__ == "__main__":
    main()
