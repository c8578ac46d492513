"""The one door to onnxruntime: local hardware only, and no reports to its makers."""

import os
import re
import sys
import threading
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from quadrat._core import MAX_MODEL_BYTES, ModelError

# onnxruntime reads this as it is imported, and otherwise starts an uploader.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

try:
    import onnxruntime
except ImportError as error:
    _REMEDY = (
        "It needs Microsoft's Visual C++ Redistributable (x64), which is missing or too old: install "
        "the latest. In a script, import quadrat before any library that carries an old copy, as PyQt5 does."
        if sys.platform == "win32" and "DLL load failed" in str(error)
        else "Install Quadrat again."
    )
    raise ModelError(f"onnxruntime, which runs the models, does not load ({error}). {_REMEDY}") from error

onnxruntime.disable_telemetry_events()
onnxruntime.set_default_logger_severity(4)

Outputs = dict[str, NDArray[Any]]

CPU = "CPUExecutionProvider"
_CORE_ML = "CoreMLExecutionProvider"
_DIRECT_ML = "DmlExecutionProvider"
# Named one by one, because the standard build also offers a provider that calls a cloud service.
_ACCELERATORS = (
    "CUDAExecutionProvider",
    "MIGraphXExecutionProvider",
    "ROCMExecutionProvider",
    _DIRECT_ML,
    _CORE_ML,
    "OpenVINOExecutionProvider",
)


@dataclass(frozen=True)
class Port:
    """An input or output, as the file declares it."""

    name: str
    type: str
    shape: tuple[int | None, ...]
    """None for an axis of any length."""

    def __str__(self) -> str:
        return f"{self.name} ({' × '.join('any' if n is None else str(n) for n in self.shape)}, {self.type})"


class Network:
    """A loaded ONNX file, safe on any thread. If an accelerator fails, the processor takes over."""

    def __init__(self, path: Path, *, threads: int | None = None, accelerate: bool = True) -> None:
        _check_file(path)
        self.path = path
        self._threads = threads
        self._lock = threading.RLock()
        self.provider, self._session = self._open([*(_accelerators() if accelerate else []), CPU])
        self.inputs = tuple(_port(node) for node in self._session.get_inputs())
        self.outputs = tuple(_port(node) for node in self._session.get_outputs())
        self.metadata: dict[str, str] = dict(self._session.get_modelmeta().custom_metadata_map)

    def run(self, feeds: Mapping[str, NDArray[Any]]) -> Outputs:
        return self._run(feeds)

    def _run(self, feeds: Mapping[str, NDArray[Any]]) -> Outputs:
        session = self._session
        try:
            # DirectML alone cannot run one session on two threads at once.
            with self._lock if self.provider == _DIRECT_ML else nullcontext():
                values = session.run(None, dict(feeds))
        except Exception as error:  # onnxruntime's errors share no narrower base.
            with self._lock:
                if session is self._session:
                    if self.provider == CPU:
                        raise ModelError(f"The model {self.path} failed to run: {_gist(error)}.") from error
                    self.provider, self._session = self._open([CPU])
            return self._run(feeds)
        return {port.name: value for port, value in zip(self.outputs, values, strict=True)}

    def _open(self, providers: list[str]) -> tuple[str, Any]:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = self._threads or 0
        options.log_severity_level = 4
        # Planning memory ahead nearly doubles its use for no gain in speed, and DirectML forbids it.
        options.enable_mem_pattern = False
        # Idle threads would otherwise spin, on cores that the window and the decoders need.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        chosen = list(dict.fromkeys([providers[0], CPU]))
        try:
            # Its own fallback would print to standard output, which is for results.
            session = onnxruntime.InferenceSession(str(self.path), options, chosen, enable_fallback=False)
        except Exception as error:
            if providers[0] != CPU:
                return self._open(providers[1:])
            raise ModelError(_why_not_loaded(self.path, error)) from error
        return session.get_providers()[0], session


class ChainedNetwork(Network):
    """An ONNX file whose inputs are the outputs of other networks, which all take the same picture."""

    def __init__(self, path: Path, sources: Mapping[str, Network], *, threads: int | None = None) -> None:
        super().__init__(path, threads=threads)
        self._sources, self._wanted = sources, {port.name for port in self.inputs}
        self.inputs = next(iter(sources.values())).inputs

    def run(self, feeds: Mapping[str, NDArray[Any]]) -> Outputs:
        given = {
            f"{name}.{output}": value
            for name, source in self._sources.items()
            for output, value in source.run(feeds).items()
        }
        return self._run({name: value for name, value in given.items() if name in self._wanted})


def _check_file(path: Path) -> None:
    if not path.is_file():
        raise ModelError(f"The model {path} is missing. Check the path, and that its drive is connected.")
    if path.suffix.lower() in (".pt", ".pth", ".ckpt", ".safetensors", ".h5", ".keras", ".pb", ".tflite"):
        raise ModelError(f"{path} is not an ONNX file. Export it to ONNX with the tool that trained it.")
    if path.stat().st_size > MAX_MODEL_BYTES:
        raise ModelError(f"The model {path} is larger than the limit of {MAX_MODEL_BYTES // 2**30} GB.")


def _accelerators() -> list[str]:
    if os.environ.get("QUADRAT_CPU_ONLY"):
        return []
    available = set(onnxruntime.get_available_providers())
    # Every Mac offers CoreML, which may compute in half precision, and so change predictions unasked.
    if os.environ.get("QUADRAT_COREML") != "1":
        available.discard(_CORE_ML)
    return [provider for provider in _ACCELERATORS if provider in available]


def _port(node: Any) -> Port:
    kind = (
        node.type.removeprefix("tensor(").removesuffix(")") if node.type.startswith("tensor") else node.type
    )
    shape = tuple(n if isinstance(n, int) and n > 0 else None for n in node.shape or ())
    return Port(node.name, {"float": "float32", "double": "float64"}.get(kind, kind), shape)


def _why_not_loaded(path: Path, error: Exception) -> str:
    if re.search("INVALID_PROTOBUF|does not have a graph|No graph was found", str(error)):
        return f"{path} is not an ONNX model, or is incomplete. Copy or export it again."
    if re.search(r"external.?data|\.onnx[._]data", str(error), re.IGNORECASE):
        return (
            f"The model {path} keeps its weights in another file, which is missing or incomplete: "
            f"{_gist(error)}. Copy that file into the model's folder too."
        )
    return f"Could not load the model {path}: {_gist(error)}. Export it again, as standard ONNX."


def _gist(error: Exception) -> str:
    """onnxruntime's message on one line, without its codes and C++ source positions."""
    text = " ".join(str(error).split())
    text = re.sub(r"^\[ONNXRuntimeError\] : \d+ : \w+ : (Load model from .*? failed:)?", "", text)
    text = re.sub(r"\S+\.(cc|h):\d+ (.*?\)( const)? )?", "", text)
    return text.strip()[:300].rstrip(". ")
