"""Processor time beside Loris and Csound, and at ten times the usual sizes. `scripts/compare` runs this."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import loristrck  # type: ignore[import-not-found, import-untyped, unused-ignore]
import numpy as np
import soundfile  # type: ignore[import-not-found, import-untyped, unused-ignore]

RATE, SECONDS, PARTIALS = 44100, 20, 2000
RUNS = 9
PATCHES = Path(__file__).resolve().parent.parent / "patches"

BANK = f"""nchnls=1
giwave ftgen 0,0,16384,10,1
gihz ftgen 0,0,-{PARTIALS},-21,1,12000
giamp ftgen 0,0,-{PARTIALS},-7,0.002,{PARTIALS},0.002
instr 1
kglide line 1,p3,1.05
out adsynt2:a(1,kglide,giwave,gihz,giamp,{PARTIALS},2)
endin"""

CLOUD = """nchnls=2
gigrain ftgen 0,0,0,-1,"grain.wav",0,0,1
instr 1
schedkwhen metro:k(1000),0,0,2,0,0.25
endin
instr 2
irate random 0.9,1.1
p3 = p3/irate
aleft,aright pan2 poscil3:a(1,1/p3,gigrain),rnd(1)
outs aleft,aright
endin"""

CLOUD_PATCH = """(format: 1, nodes: {
    "grain": (kind: "loader", params: {"file": "grain.wav"}),
    "cloud": (kind: "loop", params: {"density": 1000, "periodicity": 1, "randomness": 1.1, "tape": true}),
    "out": (kind: "output"),
}, wires: [(from: "grain", to: "cloud"), (from: "cloud", to: "out")])"""


def cost(*command: object) -> tuple[float, float]:
    """The processor seconds of all a command's threads, and its greatest megabytes, with nothing cached."""
    timed = ["time", "--format=%U %S %M", "--output=cost", *map(str, command)]
    with tempfile.TemporaryDirectory() as cache:
        subprocess.run(timed, check=True, capture_output=True, env={**os.environ, "ARRAS_CACHE": cache})
    user, system, kilobytes = map(float, Path("cost").read_text().split())
    return user + system, kilobytes / 1000


def compare(name: str, peer: Callable[[], float], *command: object) -> None:
    """The two take turns, so that a shared machine's slow spells fall on both."""
    theirs, ours = map(min, zip(*((peer(), cost(*command)[0]) for _ in range(RUNS))))
    print(f"{name}: {theirs:.2f} s against {ours:.2f} s, {theirs / ours:.1f} times as fast")


def csound(orchestra: str) -> float:
    Path("peer.orc").write_text(f"sr={RATE}\nksmps=64\n0dbfs=1\n{orchestra}\n")
    Path("peer.sco").write_text(f"i1 0 {SECONDS}\n")
    return cost("csound", "peer.orc", "peer.sco", "-d", "-m0", "-W", "-f", "-o", "peer.wav")[0]


def loris(path: Path) -> float:
    samples, rate = soundfile.read(path)
    began = time.process_time()
    loristrck.analyze(samples, rate, 150, windowsize=300, ampfloor=-90)
    return time.process_time() - began


def scene(recordings: list[Path], seconds: int) -> Path:
    """The recordings end to end in mono, as many times as it takes."""
    sounds = [soundfile.read(path, always_2d=True) for path in recordings]
    samples, rate = np.concatenate([sound.mean(axis=1) for sound, _ in sounds]), sounds[0][1]
    soundfile.write("scene.wav", np.resize(samples, seconds * rate) * 0.5 / np.abs(samples).max(), rate, "FLOAT")
    return Path("scene.wav")


def glides() -> Path:
    times = np.linspace(0, SECONDS, 41)
    lines = ["par-text-partials-format", "point-type time frequency amplitude", f"partials-count {PARTIALS}"]
    lines.append("partials-data")
    for index, hz in enumerate(np.random.default_rng(0).uniform(100, 12000, PARTIALS)):
        lines.append(f"{index} {len(times)} 0 {SECONDS}")
        lines.append(" ".join(f"{t:.6f} {hz * (1 + 0.05 * t / SECONDS):.6f} 0.002" for t in times))
    Path("glides.txt").write_text("\n".join(lines) + "\n")
    return Path("glides.txt")


def chains(nodes: int) -> Path:
    strands = range(nodes // 2)
    text = "".join(f'"tone{n}": (kind: "oscillator"), "bus{n}": (kind: "bus"),' for n in strands)
    wires = "".join(f'(from: "tone{n}", to: "bus{n}"), (from: "bus{n}", to: "out"),' for n in strands)
    Path("chains.ron").write_text(f'(format: 1, nodes: {{{text} "out": (kind: "output")}}, wires: [{wires}])')
    return Path("chains.ron")


def peers(arras: Path, recordings: list[Path]) -> None:
    sound = scene(recordings, 60)
    compare("Analysis, Loris", lambda: loris(sound), arras, "analyze", sound, "-o", "out.sdif", "--resolution", 150)
    compare("Bank, Csound", lambda: csound(BANK), arras, "synth", glides(), "-o", "out.wav", "--rate", RATE)
    grain = np.random.default_rng(0).normal(0, 0.01, RATE // 4) * np.hanning(RATE // 4)
    soundfile.write("grain.wav", grain, RATE, "FLOAT")
    Path("cloud.ron").write_text(CLOUD_PATCH)
    cloud = ["render", "cloud.ron", "-o", "out.wav", "--seconds", SECONDS, "--rate", RATE]
    compare("Cloud, Csound", lambda: csound(CLOUD), arras, *cloud)


def sizes(arras: Path, recordings: list[Path]) -> None:
    for times in (1, 10):
        jobs: dict[str, list[object]] = {
            f"Separating {times} min": ["separate", scene(recordings, 60 * times), "-o", f"layers{times}"],
            f"10 s of {300 * times} nodes": ["render", chains(300 * times), "-o", "out.wav", "--seconds", 10],
            f"{times} min of tapestry": ["render", PATCHES / "tapestry.ron", "-o", "out.wav", "--seconds", 60 * times],
        }
        for name, job in jobs.items():
            seconds, megabytes = cost(arras, *job)
            print(f"{name}: {seconds:.1f} s, {megabytes:.0f} MB")


def main() -> None:
    arras, *recordings = (Path(word).resolve() for word in sys.argv[1:])
    recordings = recordings or [PATCHES / "sounds" / f"{name}.flac" for name in ("scene", "birdsong", "bell")]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        peers(arras, recordings)
        sizes(arras, recordings)


if __name__ == "__main__":
    main()
