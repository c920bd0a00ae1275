"""The VST3 plug-in, as Spotify's pedalboard hears it. The one argument is the bundle."""

import os
import sys
import tempfile
import unittest
import wave
from pathlib import Path

import numpy as np
import pedalboard

RATE = 48_000
BUNDLE = sys.argv.pop(1)


def load(file=""):
    os.environ["ARRAS_PLUGIN_PATCH"] = str(file)
    return pedalboard.load_plugin(BUNDLE)


def play(plugin, notes, seconds, rate=RATE, block=512):
    """Each note is a key, its time and its length. Gives the left side, from which the host has taken the latency."""
    presses = [(bytes([0x90, key, 127]), at) for key, at, _ in notes]
    releases = [(bytes([0x80, key, 0]), at + length) for key, at, length in notes]
    messages = sorted(presses + releases, key=lambda message: message[1])
    return plugin(messages, duration=seconds, sample_rate=rate, buffer_size=block)[0]


def pitch(samples, rate=RATE):
    size = 1 << 20
    return np.abs(np.fft.rfft(samples * np.hanning(len(samples)), size)).argmax() * rate / size


def centroid(samples):
    power = np.abs(np.fft.rfft(samples)) ** 2
    return (power * np.fft.rfftfreq(len(samples), 1 / RATE)).sum() / power.sum()


def write(file, samples):
    with wave.open(str(file), "wb") as sound:
        sound.setparams((1, 2, RATE, 0, "NONE", ""))
        sound.writeframes((samples * 32767).astype("<i2").tobytes())


class Vst3(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        os.environ["ARRAS_CACHE"] = str(self.folder / "cache")

    def test_a_fresh_instance_plays_in_tune_at_any_rate(self):
        plugin = load()
        self.assertTrue(plugin.is_instrument)
        for rate, block, key in [(48_000, 512, 69), (44_100, 100, 48), (96_000, 8192, 81)]:
            hz = pitch(play(plugin, [(key, 0, 1)], 1, rate, block), rate)
            self.assertAlmostEqual(1200 * np.log2(hz / 440), 100 * (key - 69), delta=2)

    def test_notes_land_on_their_samples(self):
        write(self.folder / "tick.wav", np.r_[0.5, np.zeros(99)])
        (self.folder / "tick.ron").write_text("""(format: 1, nodes: {
            "tick": (kind: "loader", params: {"file": "tick.wav"}), "keys": (kind: "instrument", params: {"attack": 0}),
            "out": (kind: "output")}, wires: [(from: "tick", to: "keys"), (from: "keys", to: "out")])""")
        plugin, frames = load(self.folder / "tick.ron"), [0, 1001, 12_345, 40_000]
        for block in (64, 333, 8192):
            sound = play(plugin, [(69, (frame + 0.25) / RATE, 0.01) for frame in frames], 1, block=block)
            late = np.flatnonzero(sound > 0.25) - frames
            self.assertEqual(list(late), [plugin.reported_latency_samples] * 4)

    def test_only_the_macros_are_shown(self):
        self.assertEqual(list(load().parameters), [f"macro_{number}" for number in range(1, 17)])

    def test_a_bend_arrives(self):
        messages = [(bytes([0xE0, 127, 127]), 0), (bytes([0x90, 69, 127]), 0.1)]
        hz = pitch(load()(messages, duration=1, sample_rate=RATE)[0])
        self.assertAlmostEqual(1200 * np.log2(hz / 440), 200, delta=2)

    def test_a_macro_changes_the_sound(self):
        plugin, centroids = load(), []
        for brightness in (0.0, 1.0):
            plugin.macro_1 = brightness
            centroids.append(centroid(play(plugin, [(57, 0, 0.5)], 0.5)))
        self.assertGreater(centroids[1], 1.2 * centroids[0])

    def test_a_state_sounds_the_same_after_its_files_are_gone(self):
        file = self.folder / "tone.wav"
        write(file, 0.5 * np.sin(2 * np.pi * 330 * np.arange(RATE) / RATE))
        first = load(file)
        first.macro_1 = 0.25
        sound, state = play(first, [(72, 0, 0.5)], 0.5), first.raw_state
        self.assertAlmostEqual(pitch(sound), 660, delta=1)
        del first
        file.unlink()
        second = load()
        second.raw_state = state
        np.testing.assert_allclose(play(second, [(72, 0, 0.5)], 0.5), sound, atol=1e-6)

    def test_a_bounce_waits_for_a_texture(self):
        write(self.folder / "air.wav", np.random.default_rng(1).uniform(-0.3, 0.3, 3 * RATE))
        (self.folder / "air.ron").write_text("""(format: 1, nodes: {
            "air": (kind: "loader", params: {"file": "air.wav"}), "wind": (kind: "wavelet_texture"),
            "out": (kind: "output")}, wires: [(from: "air", to: "wind"), (from: "wind", to: "out")])""")
        levels = play(load(self.folder / "air.ron"), [], 20).reshape(-1, 480).std(axis=1)
        self.assertGreater(levels[2:].min(), 0.05)


if __name__ == "__main__":
    unittest.main()
