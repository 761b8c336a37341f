"""Writes HDF5 and NetCDF-4 files of many kinds into the working folder.

Beside each file, NAME.npz holds what its own library reads from it, with | for / in the names.
"""

import itertools

import h5netcdf
import h5py
import netCDF4
import numpy as np

rng = np.random.default_rng(1)


def noise(shape: tuple[int, ...], kind: str = "f8") -> np.ndarray:
    return rng.uniform(0 if "u" in kind else -100, 100, shape).astype(kind)


def save(path: str, arrays: dict[str, np.ndarray]) -> None:
    np.savez(path + ".npz", **{name.strip("/").replace("/", "|"): a for name, a in arrays.items()})


def early(file: h5py.File, name: str, layout: int) -> None:
    plist = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    plist.set_layout(layout)
    if layout == h5py.h5d.CHUNKED:
        plist.set_chunk((2, 3))
    plist.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    h5py.h5d.create(file.id, name.encode(), h5py.h5t.IEEE_F64LE, h5py.h5s.create_simple((5, 7)), plist)
    file[name][...] = noise((5, 7))


def write_h5py(path: str, **options: object) -> None:
    filters = [{}, {"compression": "gzip"}, {"shuffle": True}, {"compression": "gzip", "shuffle": True},
               {"compression": "gzip", "shuffle": True, "fletcher32": True}, {"compression": "lzf"}]
    limits = [None, (None, 11, 7), (20, None, 9), (None, None, 7), (12, 15, 8)]
    with h5py.File(path, "w", **options) as file:
        for kind in "<f8 >f8 <f4 >f4 f2 i1 u1 <i2 >i2 >u2 i4 >u4 i8 >u8 ?".split():
            file["types/" + kind] = noise((3, 5), kind)
            file.create_dataset("shuffled/" + kind, data=noise((3, 5), kind), shuffle=True, compression="gzip")
        for (i, pipeline), (j, limit) in itertools.product(enumerate(filters), enumerate(limits)):
            file.create_dataset(f"chunks/{i}{j}", data=noise((9, 11, 7)).round(), chunks=(2, 4, 3), maxshape=limit, **pipeline)
            sparse = file.create_dataset(f"sparse/{i}{j}", (9, 11, 7), "i2", chunks=(2, 4, 3), maxshape=limit, fillvalue=7, **pipeline)
            sparse[3:5, 6:, 1] = 9
        for name, limit in {"fixed": None, "growing": (None, 60), "tree": (None, None)}.items():
            file.create_dataset("long/" + name, data=noise((90, 60), "i2"), chunks=(1, 1), maxshape=limit)
        far = file.create_dataset("long/paged", (300000,), "i1", chunks=(1,), maxshape=(None,))
        far[::9001] = 5
        file.create_dataset("long/holes", (5000,), "i1", chunks=(1,), compression="gzip")[2500] = 5
        for name, shape in {"unwritten": (2, 3), "empty": (0, 3)}.items():
            file.create_dataset(name, shape, "f4", fillvalue=2.5)
        early(file, "compact", h5py.h5d.COMPACT)
        early(file, "implicit", h5py.h5d.CHUNKED)
        file["scalar"] = 4.5
        file["named type"] = np.dtype("i4")
        file.create_dataset("of named type", data=[1, 2], dtype=file["named type"])
        for k in range(1200):
            file[f"many/höhe {k} " + "x" * 600 * (k % 2)] = [k]
        for k in range(300):
            file["scalar"].attrs[f"attribute {k}"] = "é" * k
        file["scalar"].attrs["large"] = np.arange(3000.0)
        file["scalar"].attrs["units"] = "µm"
        file["soft"] = h5py.SoftLink("/types/i4")
        file["many/loop"] = file["many"]
        arrays = {"soft": file["soft"][()]}
        file.visititems(lambda name, item: arrays.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
        file["bad/compound"] = np.zeros(2, [("a", "f4"), ("b", "i2")])
        file["bad/text"] = ["a", "bc"]
        file["bad/dangling"] = h5py.SoftLink("/nothing")
        file["bad/outside"] = h5py.ExternalLink("other.h5", "/x")
        file.create_dataset("bad/scale-offset", data=noise((4, 4), "i4"), scaleoffset=0)
        file.create_virtual_dataset("bad/virtual", h5py.VirtualLayout((2,), "f8"))
    save(path, arrays)


def write_netcdf(path: str, form: str) -> None:
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.title = "Température"
        for name, length in {"time": None, "lat": 5, "lon": 6, "bare": 2}.items():
            file.createDimension(name, length)
        file.createVariable("lat", "f4", ("lat",))[:] = [38.5, 38.4, 38.3, 38.2, 38.1]
        file.createVariable("time", "f8", ("time",))[:] = np.arange(4)
        for k, (zlib, shuffle, summed, kind) in enumerate(itertools.product([False, True], [False, True], [False, True], ["f8", "f4", "i2"])):
            v = file.createVariable(f"v{k}", kind, ("time", "lat", "lon"), zlib=zlib, shuffle=shuffle, fletcher32=summed, chunksizes=(3, 2, 5))
            v[:] = noise((4, 5, 6), kind)
            v.setncatts({f"note{n}": "°" * 40 * n * n for n in range(k // 2)} | {"units": "°C"})
        file.createVariable("short", "i2", ("time", "bare"))[:2] = 3
        file.createVariable("never", "f4", ("lat", "lon"))
        file.createVariable("lon", "f8", ("lat", "lon"))[:] = noise((5, 6))
        packed = file.createVariable("packed", "i2", ("lat", "lon"), fill_value=-99)
        packed.setncatts({"scale_factor": 0.25, "add_offset": 3.0, "valid_range": np.array([-200, 200], "i2")})
        packed[:] = np.ma.masked_less(noise((5, 6)), -80)
        if form == "NETCDF4":
            group = file.createGroup("ocean").createGroup("deep")
            group.createDimension("step", None)
            v = group.createVariable("v", ">u2", ("lat", "step", "time"), endian="big")
            v[:, :3, :4] = noise((5, 3, 4), "u2")
            v.setncattr_string("units", "°C")
            file.createVariable("label", str, ("time",))[:] = np.array(list("abcd"))
    save_netcdf(path)


def save_netcdf(path: str) -> None:
    with netCDF4.Dataset(path) as file:
        groups, arrays = [file], {}
        for group in groups:
            groups.extend(group.groups.values())
            for name, v in group.variables.items():
                if v.dtype is not str:
                    arrays[f"{group.path}/{name}"] = np.ma.filled(v[...].astype("f8"), np.nan)
    save(path, arrays)


write_h5py("old.h5", libver="earliest", userblock_size=1024)
write_h5py("v110.h5", libver=("v110", "v110"))
write_h5py("new.h5", libver="latest", track_order=True)
write_netcdf("full.nc", "NETCDF4")
write_netcdf("classic.nc", "NETCDF4_CLASSIC")
with h5netcdf.File("h5netcdf.nc", "w") as file:
    file.dimensions = {"time": None, "lat": 5, "lon": 6}
    file.resize_dimension("time", 4)
    file.create_variable("lat", ("lat",), data=np.array([38.5, 38.4, 38.3, 38.2, 38.1], "f4"))
    for name in ["v0", "ocean/v"]:
        file.create_variable(name, ("time", "lat", "lon"), data=noise((4, 5, 6)), compression="gzip").attrs["units"] = "°C"
save_netcdf("h5netcdf.nc")
