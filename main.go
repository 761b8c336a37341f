// Command seiche is a Go kernel for Jupyter with data assimilation built in.
package main

import "github.com/seiche-go/seiche/kernel"

func main() { kernel.Main() }
