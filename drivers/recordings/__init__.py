"""Recordings: the files that people have, read and written."""

from .base import ArrayRecording, Recording
from .opening import open_recording
from .sigmf_writing import write_sigmf

__all__ = ["ArrayRecording", "Recording", "open_recording", "write_sigmf"]
