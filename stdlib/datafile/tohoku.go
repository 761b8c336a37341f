package datafile

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// The folders that hold the files, each at a fixed commit.
const (
	github         = "https://raw.githubusercontent.com/"
	tohokuWave     = github + "paulindani/shallowwater/a756e5ba137c3b2c111f99973663f6aee89bdde9/"
	tohokuGauges   = github + "jwallwork23/adapt_utils/cda07e3276fe4a7f705dbf1d0214b34718278cd4/case_studies/tohoku/resources/gauges/"
	tohokuStations = github + "thetisproject/thetis/91d5f9d774263264e62fd8a11e8a73b62cfc50e5/examples/tohoku_inversion/"
)

var tohokuFiles = map[string]struct{ folder, sha256 string }{
	"tsunami_initial_condition_336.mat": {tohokuWave, "c49fe3b00d219b675db4e5c75fff6a7e83d3fe238ec4d7f7f064d30a2d9ecbf9"},
	"21418.dat":                         {tohokuGauges, "d2e42155da0ddec6d206b22e785189e5326d272af29975fec4ffac97bd82992f"},
	"801.dat":                           {tohokuGauges, "1058819a6bba0f5c2090570689d65e92196501e8d68270db9007875a1a43daea"},
	"802.dat":                           {tohokuGauges, "b7a2559bf0f8f40a7139683bee6883565541bf14307cb99156f06fc08fbf4648"},
	"803.dat":                           {tohokuGauges, "bccfb1f0899715bbf7362c484cd023cf89b0eae33c04928bbb614e56d5447d88"},
	"804.dat":                           {tohokuGauges, "3a972cdf6bf81915cf8ba461875060fcb4b9ce15413c6cb6614e8cba69f0fed4"},
	"806.dat":                           {tohokuGauges, "832659c0e93a0af4999e1b1370392297a78000165560a724967dbb5ab6fcbaf8"},
	"807.dat":                           {tohokuGauges, "61485c1e400549134e8a21bd7c24f7ef6e4c1620276e6f82c6edf903c68f3bc9"},
	"KPG1.dat":                          {tohokuGauges, "0609430e5329fbbefc07ac0d1984e884abe14069d8123527427e746421189838"},
	"KPG2.dat":                          {tohokuGauges, "bc7a34e71302f799c982471e2da6c73020af4d41dcb69d9dd5ca9333ecf50a13"},
	"P02.dat":                           {tohokuGauges, "ea520353289b1e2e3a68e108609729227995dabc4ec521744f5fd982f7141929"},
	"P06.dat":                           {tohokuGauges, "b4eb3cb3101b6684d31aca017bca941d86aa510de64384ba11cd86f6d1f7aeae"},
	"stations_elev.csv":                 {tohokuStations, "11e65c282e85623d6745870637c560893c5e523044621bdd4796bf7b740d7b90"},
}

// Tohoku fetches a file about the tsunami of 11 March 2011, as [Remote.Fetch]
// does, and returns its path. The names are:
//
//   - tsunami_initial_condition_336.mat: the depth H and the initial wave h,
//     from the inversion of Saito, Ito, Inazu and Hino (2011), gridded by Joe Wallwork;
//   - 801.dat, 802.dat, 803.dat, 804.dat, 806.dat and 807.dat: PARI's GPS buoys;
//   - P02.dat and P06.dat (Saito et al.), KPG1.dat and KPG2.dat (JAMSTEC) and
//     21418.dat (NOAA): pressure gauges on the sea bed;
//   - stations_elev.csv: the gauges' positions, from the Thetis project.
func Tohoku(ctx context.Context, name string) (string, error) {
	file, ok := tohokuFiles[name]
	if !ok {
		return "", fmt.Errorf("no Tohoku file is called %q: there are %s", name, quoteAll(slices.Sorted(maps.Keys(tohokuFiles))))
	}
	return Remote{Name: name, URL: file.folder + name, SHA256: file.sha256}.Fetch(ctx)
}
