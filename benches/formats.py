"""Has ffmpeg write each common codec into each common container, and compares Arras's reading with ffmpeg's own."""

import argparse
import itertools
import os
import struct
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]

SECONDS = 0.7
PCM = [f"pcm_{kind}{order}" for kind in ("s16", "s24", "s32", "f32", "f64") for order in ("le", "be")]
PCM += ["pcm_u8", "pcm_s8", "pcm_alaw", "pcm_mulaw"]
LOSSLESS = [*PCM, "flac", "flac:s32", "alac", "alac:s32p"]
LOSSY = ["aac", "libmp3lame", "mp2", "libvorbis", "libopus", "adpcm_ima_wav", "adpcm_ms", "adpcm_ima_qt"]
# Codecs that no well-kept crate decodes, and the name by which each must be refused.
REFUSED = {"ac3": "AC-3", "eac3": "AC-3", "dca": "DTS", "wavpack": "WavPack", "wmav2": "Windows Media", "tta": "True Audio"}
# Each container's extension, and its options for ffmpeg.
CONTAINERS = {
    **{name: [] for name in ("wav", "w64", "aiff", "caf", "au", "flac", "mp3", "mp2", "aac", "ogg", "opus")},
    **{name: [] for name in ("m4a", "mp4", "mov", "3gp", "mka", "mkv", "webm")},
    "rf64.wav": ["-rf64", "always"],
    "fragments.mp4": ["-movflags", "frag_keyframe+empty_moov", "-frag_duration", "200000"],
    "faststart.m4a": ["-movflags", "faststart"],
    "live.webm": ["-live", "1"],
    **{name: [] for name in ("avi", "mpg", "ts", "flv", "wma", "wv")},
}
REFUSED_CONTAINERS = {
    "avi": "AVI",
    "mpg": "MPEG program stream",
    "ts": "MPEG transport stream",
    "flv": "Flash",
    "wma": "Windows Media",
}
WITH_VIDEO = {"mp4", "mov", "mkv"}
# Channels and rates.
SHAPES = [(1, 8000), (2, 22050), (1, 44100), (2, 48000), (2, 96000), (1, 192000), (3, 44100), (4, 48000), (6, 48000)]
SHAPES += [(7, 48000), (8, 48000), (12, 48000)]
CHAPTERS = """;FFMETADATA1
title=Été à 東京
artist=Arras
[CHAPTER]
TIMEBASE=1/1000
START=0
END=300
title=One
[CHAPTER]
TIMEBASE=1/1000
START=300
END=700
title=Two
"""


@dataclass(frozen=True)
class Case:
    container: str
    codec: str
    channels: int
    rate: int
    is_tagged: bool

    @property
    def name(self) -> str:
        tags = "-tagged" if self.is_tagged else ""
        return f"{self.codec.replace(':', '-')}-{self.channels}-{self.rate}{tags}.{self.container}"

    def refusals(self) -> list[str]:
        """The names by which it may be refused."""
        names = [REFUSED.get(self.codec), REFUSED_CONTAINERS.get(self.container)]
        if self.codec == "aac" and (self.channels > 2 or self.container.endswith(("wav", "w64"))):
            names.append("AAC")
        if self.codec == "libvorbis" and (self.channels > 8 or self.container.endswith(("wav", "w64"))):
            names.append("Vorbis")
        return [name for name in names if name]


def run(*command: object, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([str(word) for word in command], input=stdin, capture_output=True, check=False)


def glides(case: Case) -> Samples:
    """One of its own in each channel."""
    time = np.arange(int(SECONDS * case.rate))[:, None] / case.rate
    hz = np.where(np.arange(case.channels) == 3, 50, 200 + 130 * np.arange(case.channels))
    return np.asarray(0.4 * np.sin(2 * np.pi * hz * time * (1 + 0.3 * time)), np.float64)


def encode(case: Case, file: Path) -> bool:
    """False if ffmpeg cannot write this case."""
    codec, _, sample_format = case.codec.partition(":")
    inputs = ["-f", "f64le", "-ar", case.rate, "-ac", case.channels, "-i", "-"]
    options: list[object] = ["-c:a", codec, "-strict", "-2", *CONTAINERS[case.container]]
    options += ["-sample_fmt", sample_format] if sample_format else []
    options += ["-af", "channelmap=channel_layout=7.1(wide)"] if codec == "alac" and case.channels == 8 else []
    # Bands that are coded as noise get other noise in each decoder.
    options += ["-aac_pns", "0"] if codec == "aac" else []
    if case.is_tagged:
        inputs += ["-i", file.parent / "chapters.txt"]
        options += ["-map_metadata", "1", "-map_chapters", "1"]
        if case.container in WITH_VIDEO:
            inputs += ["-f", "lavfi", "-i", f"color=size=32x32:duration={SECONDS}"]
            options += ["-c:v", "mpeg4"]
    return run("ffmpeg", "-y", *inputs, *options, file, stdin=glides(case).tobytes()).returncode == 0


def read_float_wav(data: bytes) -> tuple[Samples, int]:
    chunks, at = {}, 12
    while at < len(data):
        name, size = struct.unpack_from("<4sI", data, at)
        chunks[name] = data[at + 8 : at + 8 + size]
        at += 8 + size + size % 2
    channels, rate = struct.unpack_from("<HI", chunks[b"fmt "], 2)
    return np.frombuffer(chunks[b"data"], "<f4").reshape(-1, channels).astype(np.float64), rate


def difference(ours: Samples, theirs: Samples, is_lossless: bool) -> str | None:
    """A lossy sound may keep an encoder's lead-in or padding in one program, and not in the other."""
    slack = 0 if is_lossless else 4200
    if ours.shape[1] != theirs.shape[1] or abs(len(ours) - len(theirs)) > slack:
        return f"{ours.shape} frames and channels, not {theirs.shape}"
    size = 2 * (len(ours) + len(theirs))
    likeness = np.fft.irfft(np.fft.rfft(ours[:, 0], size) * np.fft.rfft(theirs[:, 0], size).conj(), size)
    lag = int(np.argmax(np.roll(likeness, slack)[: 2 * slack + 1])) - slack
    ours, theirs = ours[max(lag, 0) :], theirs[max(-lag, 0) :]
    frames = min(len(ours), len(theirs))
    error = 10 * np.log10(np.sum((ours[:frames] - theirs[:frames]) ** 2) / np.sum(theirs[:frames] ** 2) + 1e-30)
    return None if error < (-130 if is_lossless else -40) else f"an error of {error:.0f} dB, at a lag of {lag}"


def is_complaint(line: str) -> bool:
    """Whether it warns of the input. Warnings of the output's level and metadata do not count."""
    return "warning" in line and "lacks some" not in line and "over full scale" not in line


def check(case: Case, arras: str, folder: Path) -> tuple[str, str]:
    """The outcome, and what was wrong."""
    file, out = folder / case.name, folder / f"{case.name}.out.wav"
    if not encode(case, file):
        return "not written", ""
    decoder = ["-c:a", "libopus"] if case.codec == "libopus" else []
    reference = run("ffmpeg", *decoder, "-i", file, "-map_metadata", "-1", "-c:a", "pcm_f32le", "-f", "wav", "-")
    if reference.returncode != 0 or len(reference.stdout) < 1000:
        return "not written", ""
    result = run(arras, "convert", file, "-o", out)
    said = result.stderr.decode().replace(str(file), "").strip()
    if result.returncode != 0:
        return ("refused by name", "") if any(name in said for name in case.refusals()) else ("wrong", said)
    (ours, rate), (theirs, their_rate) = read_float_wav(out.read_bytes()), read_float_wav(reference.stdout)
    out.unlink()
    fault = f"{rate} Hz, not {their_rate}" if rate != their_rate else difference(ours, theirs, case.codec in LOSSLESS)
    if fault and difference(theirs, glides(case), False) and not difference(ours, glides(case), case.codec in LOSSLESS):
        return "read better than by ffmpeg", ""
    fault = fault or next((line for line in said.splitlines() if is_complaint(line)), None)
    return ("wrong", fault) if fault else ("matched", "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("arras")
    parser.add_argument("only", nargs="*", help="words that a case's name must all hold, such as alac .mov")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the files")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        folder = arguments.keep or Path(scratch)
        (folder / "chapters.txt").write_text(CHAPTERS, encoding="utf-8")
        # ffmpeg would put any bytes into a file that it calls MP2.
        pairs = [it for it in itertools.product(CONTAINERS, [*LOSSLESS, *LOSSY, *REFUSED]) if it[0] != "mp2" or "mp" in it[1]]
        cases = [Case(*pair, *shape, tags) for pair in pairs for shape in SHAPES for tags in (False, True)]
        cases = [case for case in cases if all(word in case.name for word in arguments.only)]
        # Most pairs cannot be written at all, and one try shows that.
        plain = list({Case(case.container, case.codec, 2, 48000, False) for case in cases})
        written = pool.map(lambda case: encode(case, folder / case.name), plain)
        possible = {(case.container, case.codec) for case, is_written in zip(plain, written) if is_written}
        cases = [case for case in cases if (case.container, case.codec) in possible]
        counts: Counter[str] = Counter()
        for case, (outcome, fault) in zip(cases, pool.map(lambda case: check(case, arguments.arras, folder), cases)):
            counts[outcome] += 1
            if fault:
                print(f"{case.name}: {fault}", flush=True)
    print(", ".join(f"{counts[outcome]} {outcome}" for outcome in ("matched", "read better than by ffmpeg", "refused by name", "wrong")))
    return int(counts["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
