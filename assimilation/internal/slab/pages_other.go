//go:build !linux

package slab

func preferHugePages([]float64) {}
