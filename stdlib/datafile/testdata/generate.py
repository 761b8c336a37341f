"""Writes the seeds of FuzzArray in this folder, in the formats that Seiche only reads."""

import h5py
import netCDF4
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

for name, version in {"old.h5": "earliest", "new.h5": "latest"}.items():
    with h5py.File(name, "w", libver=version) as file:
        file.create_dataset("g/fixed", data=x, chunks=(1, 2), compression="gzip", shuffle=True)
        file.create_dataset("growing", data=x, chunks=(1, 1), maxshape=(None, 3), fletcher32=True)
        file.create_dataset("tree", data=np.zeros((2, 30), "i2"), chunks=(1, 30), maxshape=(None, None), compression="lzf")
        file["text"] = ["a", "bc"]
        file["text"].attrs.update({f"a{k}": "é" * k for k in range(9)})
        for k in range(6):
            file[f"soft{k}"] = h5py.SoftLink("/g/fixed")
with netCDF4.Dataset("stations.nc", "w") as file:
    file.createDimension("time", None)
    file.createDimension("station", 3)
    file.createVariable("time", "i4", ("time",), chunksizes=(2,))[:] = [0, 1]
    file["time"].units = "hours since 2011-3-11"
    file.createVariable("station", str, ("station",))[:] = np.array(["a", "b", "c"])
    file.createVariable("x", "f4", ("time", "station"), zlib=True, chunksizes=(2, 2))[:] = x
