"""Writes a torch network as a small ONNX file, and compares the two."""

import io
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import torch
from numpy.typing import NDArray
from onnx import helper, numpy_helper
from torch import Tensor, nn

OPSET = 17
ANY_SIZE = {2: "height", 3: "width"}
# Biases and scalars stay float32: they weigh nothing, and rounding them costs the most.
SMALLEST_HALVED = 2048

Shape = Sequence[int | str]


def open_session(path: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def fold_constants(graph: bytes) -> onnx.ModelProto:
    """The basic level uses standard operators alone, so the result runs anywhere."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
    with tempfile.TemporaryDirectory() as folder:
        options.optimized_model_filepath = str(Path(folder, "folded.onnx"))
        onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
        model = onnx.load(options.optimized_model_filepath)
    del model.opset_import[:]
    model.opset_import.append(helper.make_opsetid("", OPSET))
    del model.graph.value_info[:]
    return model


def _move_padding_into_convolutions(graph: onnx.GraphProto) -> None:
    """A separate Pad makes onnxruntime leave its fast memory layout, which costs a quarter of the run."""
    constants = {weight.name: weight for weight in graph.initializer}
    for pad in [node for node in graph.node if node.op_type == "Pad"]:
        readers = [node for node in graph.node if pad.output[0] in node.input]
        if [node.op_type for node in readers] == ["Conv"]:
            margins = numpy_helper.to_array(constants[pad.input[1]]).reshape(2, 4)[:, 2:].ravel()
            (own,) = (attribute for attribute in readers[0].attribute if attribute.name == "pads")
            own.ints[:] = (margins + list(own.ints)).tolist()
            readers[0].input[0] = pad.input[0]
            graph.node.remove(pad)
    used = {name for node in graph.node for name in node.input}
    for name in constants.keys() - used:
        graph.initializer.remove(constants[name])


def _share_equal_weights(graph: onnx.GraphProto) -> None:
    """Tracing stores a constant once for each place that uses it."""
    first_names: dict[tuple[object, ...], str] = {}
    renamed = {}
    for weight in list(graph.initializer):
        first = first_names.setdefault((weight.data_type, *weight.dims, weight.raw_data), weight.name)
        if first != weight.name and len(weight.raw_data) >= SMALLEST_HALVED:
            renamed[weight.name] = first
            graph.initializer.remove(weight)
    for node in graph.node:
        node.input[:] = [renamed.get(name, name) for name in node.input]


def store_as_float16(graph: onnx.GraphProto) -> None:
    """Each large weight is followed by a cast, which onnxruntime applies once, on loading."""
    for weight in graph.initializer:
        values, name = numpy_helper.to_array(weight), weight.name
        if values.dtype == np.float32 and values.size >= SMALLEST_HALVED:
            weight.CopyFrom(numpy_helper.from_array(values.astype(np.float16), f"{name}.half"))
            graph.node.insert(0, helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT))


def export(
    network: nn.Module,
    path: Path,
    inputs: Mapping[str, Tensor],
    outputs: Mapping[str, Shape],
    free_axes: Mapping[str, Mapping[int, str]],
) -> None:
    """Trace `network` on `inputs`. `outputs` states the shapes, which tracing leaves unknown."""
    traced = io.BytesIO()
    torch.onnx.export(
        network.eval(),
        tuple(inputs.values()),
        traced,  # type: ignore[arg-type]
        input_names=list(inputs),
        output_names=list(outputs),
        dynamic_axes=free_axes,
        opset_version=OPSET,
        dynamo=False,
    )
    model = fold_constants(traced.getvalue())
    _move_padding_into_convolutions(model.graph)
    _share_equal_weights(model.graph)
    store_as_float16(model.graph)
    for output in model.graph.output:
        kind = output.type.tensor_type.elem_type
        output.CopyFrom(helper.make_tensor_value_info(output.name, kind, outputs[output.name]))
    # Doc strings hold the exporter's stack traces, with the paths of the machine that built the file.
    helper.strip_doc_string(model)
    onnx.checker.check_model(model)
    path.parent.mkdir(parents=True, exist_ok=True)
    onnx.save(model, path)


def export_for_any_size(network: nn.Module, path: Path, outputs: Mapping[str, Shape]) -> None:
    export(network, path, {"image": torch.zeros(1, 3, 160, 192)}, outputs, {"image": ANY_SIZE})


def as_input(photo: NDArray[np.uint8]) -> NDArray[np.float32]:
    return np.ascontiguousarray(photo.transpose(2, 0, 1)[None], np.float32) / np.float32(255)


def relative_error(exported: NDArray[np.float32], original: Tensor) -> float:
    """The root mean square difference, as a share of the original's root mean square."""
    expected = original.detach().numpy()
    return float(np.sqrt(np.square(exported - expected).mean() / np.square(expected).mean()))
