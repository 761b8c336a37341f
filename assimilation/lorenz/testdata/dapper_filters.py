"""Times DAPPER's filters on its Lorenz-96 set-up sakov2008, for BenchmarkDAPPER.

Each result is a line of "result", the filter, its least seconds in three runs, and its mean error.
"""

import os
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "Agg"

import dapper
import dapper.tools.progressbar
from dapper.da_methods import LETKF, EnKF
from dapper.mods.Lorenz96.sakov2008 import HMM


def main() -> None:
    dapper.tools.progressbar.disable_progbar = True
    # DAPPER would otherwise also decompose the ensemble at every step, for its statistics.
    dapper.rc.comps["error_only"] = True
    dapper.set_seed(1)
    HMM.tseq.BurnIn = 20
    truth, observations = HMM.simulate()
    for name, method in {
        "enkf": EnKF("PertObs", N=40, infl=1.06),
        "etkf": EnKF("Sqrt", N=24, infl=1.013, rot=True),
        "letkf": LETKF(N=7, rot=True, infl=1.04, loc_rad=4),
    }.items():
        times = []
        for _ in range(3):
            start = time.perf_counter()
            method.assimilate(HMM, truth, observations, liveplots=False)
            times.append(time.perf_counter() - start)
        method.stats.average_in_time()
        print("result", name, min(times), method.avrgs.err.rms.a.val)


if __name__ == "__main__":
    main()
