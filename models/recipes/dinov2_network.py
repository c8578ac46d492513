"""DINOv2-small's forward pass, arranged so that it can be traced for any size and runs quickly in 8 bits."""

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTH, HEADS, LAYERS, PATCH, TRAINED_GRID = 384, 6, 12, 14, 37

Linear = tuple[Tensor, Tensor]
"""Weights as inputs x outputs, and biases."""


def _cubic_weights(count: int) -> Tensor:
    """`count` x `TRAINED_GRID`. Products with these are far quicker than resizing every plane."""
    identity = torch.eye(TRAINED_GRID)[None, None]
    weights: Tensor = functional.interpolate(identity, [count, TRAINED_GRID], mode="bicubic")[0, 0]
    return weights


def _applied(tokens: Tensor, linear: Linear) -> Tensor:
    return tokens @ linear[0] + linear[1]


class Block:
    """One transformer block, with query, key and value in one product, and its scales in the weights."""

    def __init__(self, weights: dict[str, Tensor], name: str) -> None:
        def pair(part: str) -> tuple[Tensor, Tensor]:
            return weights[f"{name}.{part}.weight"], weights[f"{name}.{part}.bias"]

        def linear(part: str, scale: Tensor | float = 1.0) -> Linear:
            weight, bias = pair(part)
            return (weight.T * scale).contiguous(), bias * scale

        scales = {"query": (WIDTH // HEADS) ** -0.5, "key": 1.0, "value": 1.0}
        three = [linear(f"attention.attention.{part}", scale) for part, scale in scales.items()]
        self.norms = pair("norm1"), pair("norm2")
        self.attend = torch.cat([each[0] for each in three], 1), torch.cat([each[1] for each in three])
        self.mix = linear("attention.output.dense", weights[f"{name}.layer_scale1.lambda1"])
        self.widen = linear("mlp.fc1")
        self.narrow = linear("mlp.fc2", weights[f"{name}.layer_scale2.lambda1"])

    def __call__(self, tokens: Tensor) -> Tensor:
        three = _applied(functional.layer_norm(tokens, (WIDTH,), *self.norms[0], eps=1e-6), self.attend)
        query, key, value = three.reshape(-1, 3 * HEADS, WIDTH // HEADS).transpose(0, 1).split(HEADS)
        mixed = torch.softmax(query @ key.transpose(1, 2), dim=-1) @ value
        tokens = tokens + _applied(mixed.transpose(0, 1).reshape(1, -1, WIDTH), self.mix)
        wide = _applied(functional.layer_norm(tokens, (WIDTH,), *self.norms[1], eps=1e-6), self.widen)
        return tokens + _applied(functional.gelu(wide), self.narrow)


class LastLayer(nn.Module):
    """The last layer as planes, for a normalised picture in whole patches."""

    def __init__(self, weights: dict[str, Tensor]) -> None:
        super().__init__()
        positions = weights["embeddings.position_embeddings"]
        self.projection = [weights[f"embeddings.patch_embeddings.projection.{k}"] for k in ("weight", "bias")]
        self.first = weights["embeddings.cls_token"] + positions[:, :1]
        self.positions = positions[0, 1:].reshape(TRAINED_GRID, -1).clone()
        self.blocks = [Block(weights, f"encoder.layer.{layer}") for layer in range(LAYERS)]
        self.norm = weights["layernorm.weight"], weights["layernorm.bias"]

    def forward(self, picture: Tensor) -> Tensor:
        patches = functional.conv2d(picture, *self.projection, stride=PATCH)
        rows, columns = patches.shape[2:]
        by_row = (_cubic_weights(rows) @ self.positions).reshape(-1, TRAINED_GRID, WIDTH)
        positions = (_cubic_weights(columns) @ by_row).reshape(1, -1, WIDTH)
        tokens = torch.cat([self.first, patches.flatten(2).transpose(1, 2) + positions], dim=1)
        for block in self.blocks:
            tokens = block(tokens)
        tokens = functional.layer_norm(tokens, (WIDTH,), *self.norm, eps=1e-6)
        return tokens[:, 1:].transpose(1, 2).reshape(1, WIDTH, rows, columns)
