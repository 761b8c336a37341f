// Package project holds the tests of the repository as a whole: its import rule,
// and the examples in its documentation.
package project
