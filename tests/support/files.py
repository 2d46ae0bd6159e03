"""Ways to spoil a file."""

import zlib

import h5py
import numpy as np


def flip(path, position):
    with open(path, "rb+") as file:
        file.seek(position)
        byte = file.read(1)[0]
        file.seek(position)
        file.write(bytes([byte ^ 0xFF]))


def flip_in(path, dataset):
    with h5py.File(path) as file:
        position = file[dataset].id.get_offset()
    flip(path, position + 1)


def forge(path, dataset, change):
    """Change a dataset, and give it the checksum that fits."""
    with h5py.File(path, "r+") as file:
        array = np.ascontiguousarray(change(file[dataset][()]))
        del file[dataset]
        file[dataset] = array
        file[dataset].attrs["crc32"] = zlib.crc32(array.tobytes())


def set_attribute(path, name, value):
    with h5py.File(path, "r+") as file:
        file.attrs[name] = value
