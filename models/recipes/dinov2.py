"""Rebuild models/dinov2: the fine layers of models/backbone, with DINOv2-small in place of its deep one."""

import io
from pathlib import Path

import cv2
import numpy as np
import onnx
import torch
from augment import read_photo
from dinov2_network import PATCH, WIDTH, LastLayer
from export import ANY_SIZE, OPSET, as_input, fold_constants, open_session, store_as_float16
from huggingface_hub import snapshot_download
from job import MODELS, Job, sha256, start
from onnx import compose, helper
from onnx.utils import Extractor
from onnxruntime.quantization import QuantType, quantize_dynamic
from safetensors.torch import load_file
from torch import Tensor, nn
from torch.nn import functional
from transformers import Dinov2Model

SOURCE, REVISION = "facebook/dinov2-small", "ed25f3a31f01632728cabb09d1542f84ab7b0056"
SOURCE_SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
STRIDE = 32
DEEP_OUTPUT, FINE_OUTPUTS = f"stride{STRIDE}", ["stride4", "stride8", "stride16"]
MEAN, DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


def normalised(image: Tensor) -> Tensor:
    return (image - torch.tensor(MEAN)[:, None, None]) / torch.tensor(DEVIATION)[:, None, None]


class DeepLayer(nn.Module):
    """DINOv2 on the picture shrunk by averaging, so that each block of `STRIDE` pixels becomes one patch."""

    def __init__(self, weights: dict[str, Tensor]) -> None:
        super().__init__()
        self.network = LastLayer(weights)
        # As products, because opset 17's Resize cannot average as it shrinks.
        identity = np.eye(STRIDE, dtype=np.float32)
        self.shares = torch.from_numpy(cv2.resize(identity, (STRIDE, PATCH), interpolation=cv2.INTER_AREA))

    def forward(self, image: Tensor) -> Tensor:
        height, width = image.shape[2:]
        shorter = self.shares @ image.reshape(-1, STRIDE, width)
        small = shorter.reshape(-1, STRIDE) @ self.shares.T
        planes: Tensor = self.network(normalised(small.reshape(1, 3, height // STRIDE * PATCH, -1)))
        return planes


def quantised(network: nn.Module, work: Path) -> onnx.ModelProto:
    """The graph with the products of its transformer blocks in 8 bits, and its other weights in 16."""
    traced, exact, small = io.BytesIO(), work / "dinov2-float32.onnx", work / "dinov2-int8.onnx"
    torch.onnx.export(
        network.eval(),
        (torch.zeros(1, 3, 160, 192),),
        traced,  # type: ignore[arg-type]
        input_names=["image"],
        output_names=[DEEP_OUTPUT],
        dynamic_axes={"image": ANY_SIZE},
        opset_version=OPSET,
        dynamo=False,
    )
    model = fold_constants(traced.getvalue())
    onnx.save(model, exact)
    weights = {each.name for each in model.graph.initializer if each.dims and min(each.dims) >= WIDTH}
    products = [
        node.name for node in model.graph.node if node.op_type == "MatMul" and node.input[1] in weights
    ]
    # With seven bits a weight the sums cannot saturate, as they otherwise do on x86 without VNNI.
    quantize_dynamic(
        exact,
        small,
        per_channel=True,
        reduce_range=True,
        weight_type=QuantType.QInt8,
        nodes_to_quantize=products,
    )
    model = onnx.load(small)
    del model.graph.value_info[:]
    store_as_float16(model.graph)
    return model


def joined(deep: onnx.ModelProto) -> onnx.ModelProto:
    """One graph that gives the fine layers and the deep one from the same input."""
    whole = Extractor(onnx.shape_inference.infer_shapes(onnx.load(MODELS / "backbone" / "model.onnx")))
    fine = whole.extract_model(["image"], FINE_OUTPUTS).graph
    added = compose.add_prefix(deep, "dinov2/", rename_inputs=False, rename_outputs=False).graph
    shape = [1, WIDTH, f"height/{STRIDE}", f"width/{STRIDE}"]
    graph = helper.make_graph(
        [*fine.node, *added.node],
        "dinov2",
        fine.input,
        [*fine.output, helper.make_tensor_value_info(DEEP_OUTPUT, onnx.TensorProto.FLOAT, shape)],
        [*fine.initializer, *added.initializer],
    )
    model = helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=deep.ir_version
    )
    helper.strip_doc_string(model)
    onnx.checker.check_model(model)
    return model


@torch.no_grad()
def agreement(job: Job, path: Path, source: Path) -> dict[str, float]:
    """Cosines with the published network in float32, on pictures that OpenCV has shrunk."""
    session, original, cosines = open_session(path), Dinov2Model.from_pretrained(source).eval(), []
    for photo in job.sample_photos(4):
        image = as_input(read_photo(photo, 576))
        size = [side // STRIDE * PATCH for side in image.shape[:1:-1]]
        small = np.stack([cv2.resize(band, size, interpolation=cv2.INTER_AREA) for band in image[0]])
        expected = original(normalised(torch.from_numpy(small[None]))).last_hidden_state[0, 1:]
        found = torch.from_numpy(session.run([DEEP_OUTPUT], {"image": image})[0]).flatten(2)[0].T
        cosines.append(float(functional.cosine_similarity(found, expected).mean()))
    return {
        "photos": len(cosines),
        "mean_cosine": round(float(np.mean(cosines)), 4),
        "worst_photo": round(min(cosines), 4),
    }


def main() -> None:
    job = start("dinov2", __doc__)
    source = Path(
        snapshot_download(SOURCE, revision=REVISION, allow_patterns=["config.json", "*.safetensors"])
    )
    weights, path = source / "model.safetensors", job.folder / "model.onnx"
    if sha256(weights) != SOURCE_SHA256:
        raise SystemExit(f"{weights} is not the file that this recipe was written for.")
    onnx.save(joined(quantised(DeepLayer(load_file(weights)), job.work)), path)
    job.record({"agreement": agreement(job, path, source)})


if __name__ == "__main__":
    main()
