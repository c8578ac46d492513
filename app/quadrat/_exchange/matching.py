"""Which photo a name in somebody's file stands for."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from urllib.parse import unquote

from quadrat._core import quoted, resolved
from quadrat._media import WHOLE, PhotoFile, Place

_EXTENSION = re.compile(r"\.(jpe?g|jpe|jfif|mpo|png|tiff?|webp|bmp|hei[cf]|gif|cr[23]|nef|arw|dng|orf)$")
_NO_SUCH_PHOTO = "no such photo in the survey"
_PART_OF_ONE = "a tile or frame that this survey does not have"
_EXAMPLES = 3
_MOST_TWINS = 8
_MOST_NAMESAKES = 100
# Label Studio puts eight hex digits in front, which a date is not. Roboflow appends the extension and a hash.
_ADDED_BY_TOOLS = re.compile(
    r"^(\d+-)?(?!(19|20)\d\d[01]\d[0-3]\d)[0-9a-f]{8}(-|__)|(_(jpe?g|png|tiff?|bmp|webp|hei[cf]))*\.rf\.\w{6,}",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Unmatched:
    """A name that stands for no single photo, and why."""

    name: str
    reason: str
    candidates: Sequence[PhotoFile] = field(default=(), compare=False)
    """The photos that an ambiguous name may mean."""


@dataclass(frozen=True)
class Matches:
    """What a file's names stand for."""

    photos: dict[int, PhotoFile]
    """By the name's position in the list that was asked about."""
    unmatched: tuple[Unmatched, ...]
    notes: tuple[str, ...]


def path_key(name: str) -> str:
    """What two spellings of a path share: case, slashes and Unicode form don't matter."""
    parts = unicodedata.normalize("NFKC", name).casefold().replace("\\", "/").split("/")
    return "/".join(part.strip() for part in parts if part not in ("", ".", ".."))


def stem_key(name: str) -> str:
    """`path_key` without a photo's extension, or the leading zeros that Excel drops from a number."""
    folder, slash, stem = _EXTENSION.sub("", path_key(name)).rpartition("/")
    return folder + slash + (stem.lstrip("0") or "0" if stem.isdecimal() else stem)


def describe_unmatched(unmatched: Sequence[Unmatched], noun: str = "photo") -> str:
    # An ambiguous name can be mended, so those are shown first.
    first = sorted(unmatched, key=lambda item: item.reason == _NO_SUCH_PHOTO)[:_EXAMPLES]
    examples = "; ".join(f"{quoted(item.name)} ({item.reason})" for item in first)
    more = f"; and {len(unmatched) - len(first):,} more" if len(unmatched) > len(first) else ""
    names = "name" if len(unmatched) == 1 else "names"
    return f"{len(unmatched):,} {names} matched no single {noun}: {examples}{more}."


class PhotoIndex:
    """A survey's photos, found by the end of a path, since its start is from another computer."""

    noun = "photo"
    """What the survey's units are called."""
    tile_size = ""
    """In words, such as “750 pixels”; empty without tiles."""

    def __init__(self, photos: Sequence[PhotoFile], folder: Path | None = None) -> None:
        self.photos, self.folder = photos, folder
        self._by_path = {photo.path: photo for photo in photos}
        self._root = [path_key(folder.name)] if folder and folder.name else []

    def find(self, name: str) -> PhotoFile | Unmatched:
        return self._find(name)[0]

    def unit_names(self, photo: PhotoFile) -> list[str]:
        """The names of the units that something found stands for."""
        return [photo.path]

    def place_of(self, photo: PhotoFile) -> tuple[PhotoFile, Place]:
        """Where the pixels of something found are."""
        return photo, WHOLE

    def refuse_other_tiles(self, unmatched: Sequence[Unmatched], source: Path) -> None:
        """Raise `QuadratError` if these names show that the others may have been matched wrongly."""

    def knows(self, name: str) -> bool:
        """Whether a name fits any of the photos, be it several."""
        found = self.find(name)
        return isinstance(found, PhotoFile) or bool(found.candidates)

    def match_all(self, names: Sequence[str], source: Path | None = None) -> Matches:
        """Match a file's names together, so that no two of them get the same photo.

        A `source` that lies among the photos settles a name that fits several.
        """
        within = self._within(source)
        found = [self._find(name) for name in names]
        for n, (each, _) in enumerate(found):
            if within and isinstance(each, Unmatched) and each.candidates:
                nearby = self._find(f"{within}/{names[n]}")
                found[n] = nearby if isinstance(nearby[0], PhotoFile) else found[n]
        unmatched = {n: each for n, (each, _) in enumerate(found) if isinstance(each, Unmatched)}
        runs = {n: (each, run) for n, (each, run) in enumerate(found) if isinstance(each, PhotoFile)}
        elsewhere, namesakes = self._in_other_folders(names, runs)
        claims: dict[PhotoFile, list[tuple[int, int]]] = defaultdict(list)
        for n, (photo, run) in runs.items():
            if n in namesakes:
                unmatched[n] = Unmatched(names[n], _NO_SUCH_PHOTO)
            else:
                claims[photo].append((run, n))
        photos: dict[int, PhotoFile] = {}
        for photo, rivals in claims.items():
            (run, best), *others = sorted(rivals, reverse=True)
            if others and others[0][0] == run:
                reason = f"ambiguous: {len(rivals)} names could mean {photo.path}"
                unmatched |= {n: Unmatched(names[n], reason, [photo]) for _, n in rivals}
                continue
            unmatched |= {n: Unmatched(names[n], _NO_SUCH_PHOTO) for _, n in others}
            photos[best] = photo
        missed = tuple(unmatched[position] for position in sorted(unmatched))
        notes = [describe_unmatched(missed, self.noun)] if missed else []
        if moved := [n for n in elsewhere if n in photos]:
            notes.append(
                f"{len(moved):,} matched by file name although the folder differs, such as "
                f"{quoted(names[moved[0]])} to {quoted(photos[moved[0]].path)}."
            )
        return Matches(dict(sorted(photos.items())), missed, tuple(notes))

    def _within(self, source: Path | None) -> str:
        """The subfolder of the photos in which a file or folder lies, or nothing."""
        if source is None or self.folder is None:
            return ""
        folder, root = resolved(source if source.is_dir() else source.parent), resolved(self.folder)
        return "/".join(folder.relative_to(root).parts) if folder.is_relative_to(root) else ""

    def _in_other_folders(
        self, names: Sequence[str], runs: Mapping[int, tuple[PhotoFile, int]]
    ) -> tuple[list[int], set[int]]:
        """The names whose folder is not their photo's, and those of them that must mean another photo.

        A file that lists both CamA and CamB knows the survey's CamA, so what it puts in CamB is not there.
        """
        agreed: set[tuple[str, str]] = set()
        differing: dict[int, tuple[str, str]] = {}
        elsewhere = []
        split = lru_cache(None)(lambda folder: path_key(folder).split("/") if path_key(folder) else [])
        for n, (photo, run) in runs.items():
            theirs = split(names[n].replace("\\", "/").rpartition("/")[0])
            ours = [*self._root, *split(photo.path.rpartition("/")[0])]
            for up in range(1, min(run, len(theirs), len(ours)) + 1):
                place = "/".join(theirs[:-up]), "/".join(ours[: len(ours) - up + 1])
                if up < run:
                    agreed.add(place)
                    continue
                differing[n] = place
                if run == 1 and ("/" in photo.path or _EXTENSION.search(names[n].lower())):
                    elsewhere.append(n)
        return elsewhere, {n for n, place in differing.items() if place in agreed}

    def _find(self, name: str) -> tuple[PhotoFile | Unmatched, int]:
        """The photo, and how many trailing parts of the paths agree."""
        if name in self._by_path:
            return self._by_path[name], name.count("/") + 1
        parts = stem_key(name).split("/")
        if parts[-1] not in self._by_ending:
            name = self._before_renaming(name)
            parts = stem_key(name).split("/")
        for start in range(len(parts)):
            ending = "/".join(parts[start:])
            if candidates := self._by_ending.get(ending):
                # If the name is in one of the survey's folders, a namesake in another is a different photo.
                if start and parts[start - 1] in self._folders:
                    break
                candidates = self._by_stem.get(ending) or candidates
                if start and 1 < len(candidates) <= _MOST_NAMESAKES:
                    # A training set keeps train/labels/x beside train/images/x.
                    named = {*parts[:-1], "images"}
                    fitting = [p for p in candidates if named.issuperset(path_key(p.path).split("/")[:-1])]
                    if len(fitting) == 1:
                        return fitting[0], len(parts) - start
                return _choose(name, candidates), len(parts) - start
        return Unmatched(name, _PART_OF_ONE if re.search(r"#[tx]=\d", name) else _NO_SUCH_PHOTO), 0

    def _before_renaming(self, name: str) -> str:
        """A name without what Roboflow or Label Studio did to it."""
        folder, slash, file_name = unquote(name).replace("\\", "/").replace("?d=", "").rpartition("/")
        if (original := _ADDED_BY_TOOLS.sub("", file_name)) != file_name:
            # Both also replace spaces and punctuation.
            stems = self._by_words.get(_words(stem_key(original)), ())
            original = next(iter(stems)) if len(stems) == 1 else original
        return folder + slash + original

    @cached_property
    def _by_words(self) -> dict[str, set[str]]:
        stems: dict[str, set[str]] = {}
        for stem in {stem.rpartition("/")[2] for stem in self._by_stem}:
            stems.setdefault(_words(stem), set()).add(stem)
        return stems

    @cached_property
    def _by_stem(self) -> dict[str, list[PhotoFile]]:
        stems: dict[str, list[PhotoFile]] = {}
        for photo in self.photos:
            for stem in self._stems(photo.path):
                stems.setdefault(stem, []).append(photo)
        return stems

    def _stems(self, path: str) -> list[str]:
        return [stem_key(path)]

    @cached_property
    def _by_ending(self) -> dict[str, list[PhotoFile]]:
        endings: dict[str, list[PhotoFile]] = {}
        for stem, photos in self._by_stem.items():
            parts = [*self._root, *stem.split("/")]
            for start in range(len(parts)):
                endings.setdefault("/".join(parts[start:]), []).extend(photos)
        return endings

    @cached_property
    def _folders(self) -> set[str]:
        return {folder for stem in self._by_stem for folder in stem.split("/")[:-1]}


def _words(stem: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", stem))


def _choose(name: str, candidates: list[PhotoFile]) -> PhotoFile | Unmatched:
    if 1 < len(candidates) <= _MOST_TWINS:
        # Extension or letter case may tell twins in one folder apart.
        file_name = "/" + name.replace("\\", "/").rpartition("/")[2]
        key = "/" + path_key(file_name)
        candidates = [photo for photo in candidates if f"/{path_key(photo.path)}".endswith(key)] or candidates
        if len({path_key(photo.path) for photo in candidates}) == 1:
            candidates = [photo for photo in candidates if file_name in f"/{photo.path}"] or candidates
    if len(candidates) == 1:
        return candidates[0]
    return Unmatched(name, f"ambiguous: it could be {candidates[0].path} or {candidates[1].path}", candidates)
