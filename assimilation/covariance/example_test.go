package covariance_test

import (
	"context"
	"fmt"
	"log"

	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/covariance"
)

func ExampleNew() {
	b, err := covariance.New(covariance.Grid{NX: 64, NY: 64},
		covariance.Field{Sigma: 2, Length: 4, Shape: covariance.Gaussian},
		covariance.Independent{0.1}, // a parameter
	)
	if err != nil {
		log.Fatal(err)
	}
	column, err := background.Column(context.Background(), b.Prior(), 0)
	fmt.Printf("%d unknowns, variance %.1f, covariance at 4 cells %.1f, %v\n", b.Dim(), column[0], column[4], err)
	// Output: 4097 unknowns, variance 4.0, covariance at 4 cells 2.4, <nil>
}
