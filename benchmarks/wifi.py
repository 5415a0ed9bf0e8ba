"""`measure` on a Wi-Fi file, beside GNU Radio's Schmidl-Cox block."""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from cfolab.bench.measuring import measure
from cfolab.waveforms import Wifi
from cfolab.waveforms.arrays import complex_noise, phasor

from .command import cost_of
from .timing import Row, cpu_seconds

RATE = 20e6
CFO_HZ = 75e3
PACKETS = 10_000
SPACING = 2000
LEAD = 400
SYMBOLS = 10

# Debian installs GNU Radio for its own Python only.
SYSTEM_PYTHON = "/usr/bin/python3"
# The settings that suit the block best on a short training field. The timed runs go to null sinks,
# so that storing its outputs is not charged to GNU Radio; the last run counts its triggers.
FLOWGRAPH = """
import json, sys, time
from gnuradio import blocks, digital, gr

def play(buffer, triggers):
    graph = gr.top_block()
    source = blocks.file_source(gr.sizeof_gr_complex, sys.argv[1], False)
    sync = digital.ofdm_sync_sc_cfb(32, 128, True, 0.7)
    source.set_min_output_buffer(buffer)
    sync.set_min_output_buffer(buffer)
    graph.connect(source, sync, blocks.null_sink(gr.sizeof_float))
    graph.connect((sync, 1), triggers)
    began = time.process_time()
    graph.run()
    return time.process_time() - began

seconds = min(play(size, blocks.null_sink(1)) for size in (1 << 17, 1 << 17, 1 << 20))
sink = blocks.vector_sink_b()
play(1 << 17, sink)
with open(sys.argv[2], "w") as result:
    json.dump([seconds, sum(sink.data()), gr.version()], result)
"""


def write_packets(path: Path) -> None:
    """Packets of a preamble and ten symbols at 20 dB SNR, as cf32."""
    rng, waveform = np.random.default_rng(0), Wifi()
    batch = 500
    with path.open("wb") as file:
        for _ in range(PACKETS // batch):
            data = waveform.draw_tail(rng, batch * SYMBOLS).reshape(batch, -1)
            packets = np.hstack([waveform.draw(rng, batch).samples[:, 0, 0], data])
            slots = np.float32(0.1) * complex_noise(rng, (batch, SPACING))
            length = packets.shape[1]
            slots[:, LEAD : LEAD + length] += packets * phasor(CFO_HZ / RATE, length)
            slots.tofile(file)


def has_gnuradio() -> bool:
    probe = [SYSTEM_PYTHON, "-c", "import gnuradio.digital"]
    if not Path(SYSTEM_PYTHON).exists():
        return False
    return subprocess.run(probe, capture_output=True).returncode == 0


def rows() -> list[Row]:
    if not has_gnuradio():
        print("Wi-Fi benchmark skipped: install Debian's gnuradio package.", file=sys.stderr)
        return []
    with tempfile.TemporaryDirectory() as folder:
        path, answer = Path(folder, "packets.cf32"), Path(folder, "gnuradio.json")
        write_packets(path)
        work = partial(measure, path, "wifi", rate=RATE)
        ours, result = cpu_seconds(work)
        command = [SYSTEM_PYTHON, "-c", FLOWGRAPH, str(path), str(answer)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        # Before and after the peer, so that both see the machine's changing load.
        ours = min(ours, cpu_seconds(work)[0])
        whole = min(
            cost_of("measure", path, "--waveform", "wifi", "--rate", RATE).cpu_seconds
            for _ in range(3)
        )
        theirs, triggers, version = json.loads(answer.read_text())
    assert np.array_equal(result.frames.start, LEAD + SPACING * np.arange(PACKETS))
    assert abs(result.cfo_hz - CFO_HZ) < 20
    assert abs(triggers - PACKETS) < 0.03 * PACKETS
    millions = PACKETS * SPACING / 1e6
    return [
        Row(
            work="measure on a 20 MS/s Wi-Fi file, a packet every 2000 samples",
            beside=f"GNU Radio {version} ofdm_sync_sc_cfb",
            ratio=theirs / ours,
            detail=f"{millions / ours:.0f} against {millions / theirs:.0f} MS per CPU-second",
            at_least=5,
        ),
        Row(
            work=f"cfolab measure --json on {millions:.0f} M samples, start-up included",
            beside="the same flowgraph, without its start-up",
            ratio=theirs / whole,
            detail=f"{whole:.2f} against {theirs:.2f} CPU-seconds",
        ),
    ]
