package executable

// flush has nothing to do: amd64 keeps its instruction cache coherent.
func flush([]byte) {}
