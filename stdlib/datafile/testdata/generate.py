"""Writes the seeds of FuzzArray in this folder, in the formats that Seiche only reads."""

import numpy as np
import scipy.io

x = np.arange(6.0).reshape(2, 3)
scipy.io.savemat("plain.mat", {"x": x, "s": {"y": x.astype("i2"), "text": "a"}})
scipy.io.savemat("compressed.mat", {"x": x}, do_compression=True)
np.savez_compressed("archive.npz", x=np.asfortranarray(x))
with scipy.io.netcdf_file("records.nc", "w") as file:
    file.createDimension("t", None)
    file.createDimension("y", 3)
    file.createVariable("t", "d", ("t",))[:] = [0, 1]
    packed = file.createVariable("x", "h", ("t", "y"))
    packed[:] = x
    packed.scale_factor = 0.5
