"""The HTTP service: an API under ``/v1``, and a catalogue to browse."""
