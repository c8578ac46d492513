"""What every recipe shares: its command line, and the card that it brings up to date."""

import argparse
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import torch

MODELS = Path(__file__).resolve().parents[1]


def sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@dataclass(frozen=True)
class Job:
    data: Path
    work: Path
    folder: Path

    def sample_photos(self, each: int) -> list[Path]:
        """Evenly spaced reef and aquarium photos, on which to compare an export with its original."""
        chosen = []
        for source in ("reef", "aquarium"):
            paths = sorted((self.data / source / "photos").glob("*.jpg"))
            if len(paths) < each:
                raise SystemExit(f"{self.data} has too few {source}/photos/*.jpg: is it the data folder?")
            chosen += paths[:: len(paths) // each][:each]
        return chosen

    def record(self, results: Mapping[str, object], card_name: str = "card.json") -> None:
        """Put hashes and figures in the card. Its sentences and README.md are then revised to match."""
        path = self.folder / card_name
        card = json.loads(path.read_text(encoding="utf-8")) | dict(results)
        for part in (card, *card.get("parts", {}).values()):
            part["sha256"] = sha256(self.folder / part["file"])
        path.write_text(json.dumps(card, indent=2, ensure_ascii=False) + "\n", encoding="utf-8", newline="\n")
        print(json.dumps({key: value for key, value in results.items() if not isinstance(value, list)}))


def start(name: str, description: str | None) -> Job:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds reef/, aquarium/ and seals/")
    parser.add_argument("work", type=Path, help="a folder for downloads and checkpoints, which are reused")
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.manual_seed(0)
    return Job(arguments.data, arguments.work, MODELS / name)
